"""A simulated control network, made with pyproj and numpy alone."""

import numpy as np
from pyproj import Transformer


def simulated_network(folder, side, sigma_m, rows=None):
    """Writes baselines.csv and control.csv, on meridian 105°45'. Gives the true coordinates."""
    chance, rows = np.random.default_rng(9401), rows or side
    to_space = Transformer.from_pipeline(
        "+proj=pipeline +step +inv +proj=tmerc +lon_0=105.75 +k=0.9999 +x_0=500000 +ellps=WGS84 "
        "+step +proj=cart +ellps=WGS84"
    )
    places = {
        (row, column): np.array([1_170_000 + 600 * row, 560_000 + 600 * column, 10])
        + chance.uniform(-100, 100, 3) * (1, 1, 0.05)
        for row in range(rows)
        for column in range(side)
    }
    space = {at: np.array(to_space.transform(y, x, h)) for at, (x, y, h) in places.items()}
    names = {at: "P{}-{}".format(*at) for at in places}
    lines = ["from,to,dx_m,dy_m,dz_m,rms_m"]
    for start in places:
        for end in (tuple(np.add(start, step)) for step in ((0, 1), (1, 0), (1, 1))):
            if end in places:
                vector = space[end] - space[start] + chance.normal(0, sigma_m, 3)
                lines.append(",".join(map(str, [names[start], names[end], *vector, sigma_m])))
    (folder / "baselines.csv").write_text("\n".join(lines))
    corners = [(row, column) for row in (0, rows - 1) for column in (0, side - 1)]
    control = [",".join(map(str, [names[at], *places[at]])) for at in corners]
    (folder / "control.csv").write_text("\n".join(["name,x,y,ellipsoidal_height_m", *control]))
    return {names[at]: place[:2] for at, place in places.items()}
