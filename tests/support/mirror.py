"""Servers on this computer that stand in for PhysioNet and the other sites."""

import contextlib
import functools
import http.server
import shutil
import threading


class Files(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def served(folder, handler=Files):
    """Serve the folder, and yield its URL."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def publish(site, database, records):
    """Lay the records out as PhysioNet does, and return the folder that holds their files."""
    folder = site / "files" / database / "1.0.0"
    folder.mkdir(parents=True)
    (folder / "RECORDS").write_text("".join(f"{record.name}\n" for record in records))
    for record in records:
        for file in record.parent.glob(f"{record.name}.*"):
            shutil.copyfile(file, folder / file.name)
    return folder
