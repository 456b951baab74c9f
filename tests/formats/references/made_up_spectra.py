"""Random spectra whose absorbance is known, and the ways in which files hold them."""

from itertools import groupby

import numpy as np

from cpmsbii.formats import SourceFile

SCALES = {"absorbance": lambda a: a, "transmittance": lambda a: 10**-a, "percent": lambda a: 100 * 10**-a}


def random_spectrum(random, points=None):
    """Broad or narrow bands of either shape, on a baseline that may slope, with or without noise."""
    x = np.linspace(400, 4000, points or random.choice([181, 361, 901]))
    widths, most = [((100, 550), 5), ((10, 40), 30), ((10, 400), 30)][random.integers(3)]
    count = random.integers(1, most + 1)
    offsets = (x[:, None] - random.uniform(500, 3700, count)) / np.exp(random.uniform(*np.log(widths), count))
    lines = np.exp(-(offsets**2) / 2) if random.random() < 0.6 else 1 / (1 + offsets**2)
    bands, top = lines @ random.uniform(0.1, 1, count), 0.1 * 25 ** random.random()
    slope = np.linspace(0, 1, len(x))[:: random.choice([1, -1])] ** random.choice([1, 2])
    baseline = random.uniform(0.01, 0.1) + random.choice([0, 0.3]) * random.random() * min(top, 1) * slope
    noise = random.choice([0, 0.001, 0.01]) * top * random.standard_normal(len(x))
    return x, top * bands / bands.max() + baseline + noise


def as_file(lines, delimiter=",", name="sample.csv"):
    cells = ([cell if isinstance(cell, str) else f"{cell:.9g}" for cell in line] for line in lines)
    text = "".join(delimiter.join(line) + "\n" for line in cells)
    return SourceFile(name, (text.replace(".", ",") if delimiter == ";" else text).encode())


def _letter(value, positive, negative):
    digits = str(abs(value))
    return (negative if value < 0 else positive)[int(digits[0])] + digits[1:]


def jcamp_rows(x, values, form, length=12):
    """`values` are whole numbers, or None for `?`. The form is plain, SQZ, DIF or DIFDUP."""
    rows, overlap = [], form.startswith("DIF")
    for start in range(0, len(values), length):
        part = values[start : start + length + overlap]
        words = [
            "?"
            if value is None
            else f" {value}"
            if form == "plain"
            else _letter(value - before, "%JKLMNOPQR", "%jklmnopqr")
            if overlap and before is not None
            else _letter(value, "@ABCDEFGHI", "@abcdefghi")
            for before, value in zip([None, *part], part, strict=False)
        ]
        if form == "DIFDUP":
            runs = ((word, len(list(run))) for word, run in groupby(words))
            words = [word + (_letter(count, " STUVWXYZs", "") if count > 1 else "") for word, count in runs]
        rows.append([f"{x[start]:.2f}", *words])
    return rows


def as_jcamp(x, rows, **labels):
    stated = {"TITLE": "made up", "JCAMP-DX": 4.24, "XUNITS": "1/CM", "YUNITS": "ABSORBANCE", "YFACTOR": 1e-4}
    stated |= {"FIRSTX": x[0], "LASTX": x[-1], "NPOINTS": len(x), **labels, "XYDATA": "(X++(Y..Y))"}
    lines = [*(f"##{label}={value}" for label, value in stated.items()), *map("".join, rows), "##END="]
    return SourceFile("sample.jdx", "\n".join([*lines, ""]).encode())
