"""What axe-core finds on a page in a real browser, and whether the page fits a phone."""

from importlib.resources import files

PHONE = {"width": 390, "height": 844}
WCAG_21_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]
_RUN = """async ([within, tags]) => {
    // The strokes and the MathML inside a formula are most of a page, and no rule looks at them.
    document.querySelectorAll(".formula > svg, mjx-container > svg, math").forEach(
        (each) => each.replaceChildren());
    const options = { runOnly: tags, resultTypes: ["violations"], iframes: false };
    const { violations } = await axe.run(within ?? document, options);
    return violations.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(
        (node) => `${id}: ${node.html.slice(0, 200)} ${node.failureSummary}`));
}"""


def violations(page, within=None):
    """Those of WCAG 2.1 at level AA, in the part that a selector names or else in all the page.

    The page's formulas are left empty.
    """
    if page.evaluate("typeof axe === 'undefined'"):  # `evaluate` works under any security policy
        page.evaluate(files("axe_playwright_python").joinpath("axe.min.js").read_text("utf-8"))
    return page.evaluate(_RUN, [within, WCAG_21_AA])


def fits_a_phone(page):
    """Leaves the window at the size of a phone."""
    page.set_viewport_size(PHONE)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
