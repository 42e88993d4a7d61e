"""exactrls web"""

from typing import Annotated

from typer import Option

from exactrls.cli.running import note
from exactrls.errors import InputError, printable


def web(
    folder: Annotated[
        str | None,
        Option("--output", "-o", metavar="DIR", help="Write a static site here, and do not serve."),
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help="Serve on this port.")
    ] = None,
) -> None:
    """The calculator as a web page, on this computer or for any web host.

    The first run fetches Pyodide with npm, and the wheels with pip.
    """
    from exactrls.web import building, serving

    if folder is not None and port is not None:
        raise InputError("--output writes the site and --port serves it; give only one")
    if folder == "":
        raise InputError("--output needs the name of a folder")
    site = building.build(folder, note)
    if folder is not None:
        print(f"Wrote the site to {printable(folder)}. Any web host can serve that folder.")
        return
    with serving.server(site, port) as server:
        print(f"Open http://{serving.HOST}:{server.server_port}/ (Ctrl-C stops it)", flush=True)
        server.serve_forever()
