"""Scripts that examine a page of the site, and what its widgets must be able to show."""

TOO_WIDE = """[...document.querySelectorAll('.math, .pieces')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.textContent)"""
# The address of each picture, once all have come. It fails if one cannot be shown.
PICTURES = """Promise.all([...document.images].map(async (each) => {
    each.loading = 'eager';
    if (!each.complete) await new Promise(done => { each.onload = each.onerror = done; });
    if (!each.naturalWidth) throw Error(each.src.slice(0, 999));
    return each.src.slice(0, 999);
}))"""
LOADED = "performance.getEntries().reduce((sum, each) => sum + (each.decodedBodySize ?? 0), 0)"
UNFOLD = """async () => {
    document.querySelectorAll('details').forEach(each => { each.open = true; });
    while (document.querySelector('.tables:empty')) await new Promise(done => setTimeout(done, 20));
    // The rows of a table of numbers are all alike, and axe-core takes long over each.
    document.querySelectorAll('figure tr:nth-child(n + 3)').forEach(each => each.remove());
}"""
# Formulas that are partly out of sight and do not say that they scroll, and such numbers.
CUT_OFF = """[...document.querySelectorAll('main .formula > svg, .number')].filter((each) => {
    const box = each.getBoundingClientRect();
    return (box.left < 0 || box.right > innerWidth) && !each.closest('.scrolls');
}).map(each => each.parentNode.textContent)"""
# The controls whose two ends give the same picture or the same words, both as the widget opens and
# with its other controls at their last positions.
STUCK = """async () => {
    const lastOf = (knob) => knob.max ?? knob.length - 1, stuck = [];
    const move = async (knob, position) => {
        const widget = knob.closest('.widget');
        knob.value = position;
        knob.dispatchEvent(new Event('input'));
        while (widget.ariaBusy) await new Promise(done => setTimeout(done, 5));
        const layers = [...widget.querySelectorAll('.layers img')];
        const words = layers[0].alt + widget.querySelector('[role=status]').textContent;
        return [layers.map(each => each.src).join(), words];
    };
    const moves = async (knob) => {
        const opening = knob.value;
        const first = await move(knob, 0), last = await move(knob, lastOf(knob));
        await move(knob, opening);
        return first.every((each, k) => each !== last[k]);
    };
    for (const knob of document.querySelectorAll('.widget :is(input, select)')) {
        if (await moves(knob)) continue;
        for (const other of knob.closest('.widget').querySelectorAll('input, select'))
            await move(other, lastOf(other));
        if (!await moves(knob)) stuck.push(knob.id);
    }
    return stuck;
}"""
# Lays a deck's slides below one another with every pause shown, for axe-core to see them all.
ALL_SLIDES = """() => {
    Reveal.destroy();
    document.querySelectorAll('link[rel=stylesheet]').forEach(each => each.remove());
    for (const each of document.querySelectorAll('section, figure'))
        for (const name of ['hidden', 'aria-hidden', 'style']) each.removeAttribute(name);
}"""

# What the answer below a widget cites, as patterns that some frame's sentence must match.
ANSWERS = {
    "scaling": ["t = 1.00 .* differ by 0.00.* 0.10 and 10.15", "eigenvalues 1.00 and 1.00"],
    "directions": [
        "0.000. The full NT step stays",
        "0.000. The full NT step takes s out",
        "0.707. The full NT step stays in the cone. The full HKM step takes x",
    ],
    "proximity": [r"predictor \d.* outside V\(0.14\)", r"predictor \d.* inside V\(0.16\)"],
    "overshoot": ["in 10 iterations", "in 6 iterations", "δ = 1.60; .* stuck"],
    "complexity": ["Order 2 takes 7 .* allows 66", "Order 64 takes 13 .* allows 296"],
    "playground": [
        "b at 90°.* rank x = 1 and rank s = 6 of 7",
        "b at 135°.* 21 of 21.* rank x = 1 and rank s = 1 of 3",
        "b at 180°.* rank x = 2 and rank s = 1 of 3",
        r"\(0.5, -0.9\), with b at 75° and δ = 2.* Solved",
    ],
    "infeasible_playground": [
        "Iteration 1 of .* 0.73 .dual",
        "Iteration 2 of .* 1.00 .dual",
        "b at 100°.* No x is feasible",
        "b at 90°.* Iteration 60 of 60",
    ],
    "line_search": ["from 1.58 to 1.7", "1/8, and δ goes from 10 to 2.1", "1/128, .* 10 to 4.[89]"],
    "centering": ["δ goes 2.1 → 0.24 → 0.0091", "δ goes 40 → 0.077"],
    "big_m": ["value is 0.861", "this solves"],
    "step_sizes": ["34 iterations", "14 iterations", "11 iterations", "10 iterations"],
    "polynomial": ["-3.2006, at x = -2.012", "-2.1517, at x = 1.291", "unbounded below"],
    "rank": ["1 of the 8 .* -16.000", "2 of the 7 .* -12.614", "2 of the 12 .* -49.144"],
    "line_limit": ["53.75 MVA, W has rank 1", "53.5 MVA, W has rank 2", "50 MVA.* 5789.9"],
    "cliques": ["14 of 14 buses the largest clique has 3", "300 of 300 .* has 8"],
}
