"""Read a report as its reader sees it."""

import re

import numpy as np


def words(page, selector):
    return " ".join(page.inner_text(selector).split())


def rows(page, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.replaceAll('\\xa0', ' ')))"
    return page.eval_on_selector_all(f"{selector} tbody tr", script)


def table(page, selector="#table"):
    heads = page.locator(f"{selector} th").all_text_contents()
    return [dict(zip(heads, row, strict=True)) for row in rows(page, selector)]


def screen_places(page, plan):
    """Each node's place in the window, from the drawn boundary's box and the plan's own coordinates."""
    page.eval_on_selector("#map", "map => map.scrollIntoView()")
    box = page.eval_on_selector("#layer-boundary path", "path => path.getBoundingClientRect().toJSON()")
    west, south, east, north = plan.site.geometry[0].bounds
    scale = box["width"] / (east - west)
    assert abs(box["height"] - scale * (north - south)) < 1
    xy = plan.sensors.get_coordinates().to_numpy()
    return (xy - (west, north)) * (scale, -scale) + (box["x"], box["y"]), scale


def drawn_route(page):
    script = """path => path.getAttribute('d').match(/\\d+,\\d+/g).map(pair => {
        const point = new DOMPoint(...pair.split(',').map(Number)).matrixTransform(path.getScreenCTM());
        return [point.x, point.y];
    })"""
    return np.array(page.eval_on_selector("#chosen .route", script))


def number(text):
    return float(re.search(r"\d[\d,.]*", text)[0].replace(",", ""))
