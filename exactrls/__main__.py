"""python -m exactrls"""

from exactrls.cli import main

if __name__ == "__main__":
    main()
