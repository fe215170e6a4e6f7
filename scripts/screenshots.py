"""Takes the manual's pictures of the page. It needs Chromium and chromedriver."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from scripts.browser import visiting

IMAGES = Path(__file__).parents[1] / "docs" / "images"
# Each picture is of a view with its first example loaded.
PICTURES = {"page-limits.png": "interval", "page-b10-life.png": "percentile"}


def main() -> None:
    words = [sys.executable, "-m", "tolstore", "serve", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        try:
            with visiting(server.stdout.readline().strip(), Path(tempfile.gettempdir())) as visitor:
                visitor.resize(1280, 820)
                for name, view in PICTURES.items():
                    visitor.open(view)
                    visitor.load_example()
                    picture = Image.open(io.BytesIO(visitor.driver.get_screenshot_as_png()))
                    picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
                        IMAGES / name, optimize=True
                    )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
