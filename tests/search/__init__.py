"""What test_checker_search.py judges the checker by. Nothing here imports exactrls."""
