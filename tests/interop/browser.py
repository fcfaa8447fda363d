"""The system's Chromium, driven by Playwright, and checks that hold for every view."""

import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

SCREENS = ((1920, 1080), (1024, 768))
_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
)
_PATIENCE_MS = 90_000

# Pairs of texts that are drawn over each other, and anything that runs off the side.
_COLLISIONS = """() => {
  const main = document.querySelector("main"), view = main.getBoundingClientRect();
  const found = [], boxes = [];
  const walker = document.createTreeWalker(document.getElementById("console"), 4);
  while (walker.nextNode()) {
    const node = walker.currentNode, parent = node.parentElement, range = new Range();
    if (!node.data.trim() || parent.closest("option, .readout")) continue;
    range.selectNodeContents(node);
    const cut = (each) => getComputedStyle(each).textOverflow === "ellipsis";
    const end = [parent, parent.parentElement].find(cut)?.getBoundingClientRect().right ?? Infinity;
    const frame = (parent.closest("plot-area") ?? document.body).getBoundingClientRect();
    for (const box of range.getClientRects()) {
      const inset = box.height * 0.2, top = box.top + inset, bottom = box.bottom - inset;
      const left = box.left + 1, right = Math.min(box.right, end) - 1;
      const scrolledAway = main.contains(node) && (top < view.top || bottom > view.bottom);
      if (left > right || scrolledAway) continue;
      if (left < frame.left || right > frame.right) found.push(`cut off: ${node.data}`);
      boxes.push({ text: node.data, parent, left, right, top, bottom });
    }
  }
  boxes.forEach((a, place) => boxes.slice(place + 1).forEach((b) => {
    const meet = a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    if (meet && a.parent !== b.parent) found.push(`${a.text} | ${b.text}`);
  }));
  return found;
}"""


@asynccontextmanager
async def opened(url, size=SCREENS[0]):
    """A page at the console. Fails on any script error, alert or request to another address."""
    program = shutil.which("chromium")
    assert program, "chromium is not on PATH; .ci/run installs it"
    expect.set_options(timeout=_PATIENCE_MS)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program, args=_QUIET)
        page = await browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(_PATIENCE_MS)
        faults = []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda r: r.url.startswith(url) or faults.append(r.url))
        await page.goto(url)
        try:
            yield page
        finally:
            await browser.close()
    assert faults == []


async def show(page, view):
    """Go to a view, and wait until it has its data and its plots are drawn."""
    await page.evaluate("view => { location.hash = view }", view)
    await expect(page.locator(f"main.{view.partition('?')[0]} > *").first).to_be_visible()
    await expect(page.get_by_text("Loading…")).to_have_count(0)
    await page.evaluate("new Promise(requestAnimationFrame)")
    await page.evaluate("new Promise(requestAnimationFrame)")


async def collisions(page):
    return await page.evaluate(_COLLISIONS)


async def log_in(page, name, password):
    """Fill in the log-in form, which must be open."""
    await page.get_by_label("Operator", exact=True).fill(name)
    await page.get_by_label("Password").fill(password)
    await page.get_by_label("Password").press("Enter")
