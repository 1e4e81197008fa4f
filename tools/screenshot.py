"""Save a picture of the report's explorer: screenshot.py REPORT.html PICTURE.png"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

report, picture = map(Path, sys.argv[1:])
with sync_playwright() as playwright:
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    page = playwright.chromium.launch(executable_path=found).new_page(device_scale_factor=1.5)
    page.goto(report.resolve().as_uri())
    page.locator("#explorer").screenshot(path=picture)
