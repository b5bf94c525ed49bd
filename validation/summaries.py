"""Tables and pictures of the validation study. Each ± is a standard error of the mean."""

from matplotlib.figure import Figure

# Du, Bernstein and Hoppe (2025), means of 100: dams / 1b / 4a, delta_k, gain.
PUBLISHED = {
    "within-family, insemination": ("100 / 40 / 0", 0.279, 0.399),
    "within-family, stations": ("100 / 0 / 20", 0.250, 0.410),
    "across-family, stations": ("100 / 0 / 20", 0.334, 0.544),
    "across-family, insemination": ("100 / 40 / 0", 0.407, 0.547),
    "OCS 0.2, insemination": ("17.0 / 14.0 / 0", 0.200, 0.646),
    "OCS 0.2, stations": ("19.1 / 0 / 5.55", 0.200, 0.657),
    "OCS 0.2, both": ("17.6 / 5.72 / 3.69", 0.200, 0.668),
    "OCS 0.4, insemination": ("12.0 / 9.49 / 0", 0.400, 0.706),
    "OCS 0.4, stations": ("12.0 / 0 / 4.08", 0.400, 0.725),
    "OCS 0.4, both": ("11.9 / 3.23 / 2.86", 0.400, 0.732),
}
PUBLISHED_MEAN_VALUE, PUBLISHED_KINSHIP = 4.932, 0.0301
COLOURS = {"within": "#E69F00", "across": "#D55E00", "OCS 0.2": "#56B4E9", "OCS 0.4": "#0072B2"}
SHAPES = {"insemination": "^", "stations": "s", "both": "o"}


def mean_and_error(values, decimals=3):
    error = values.sem()
    if error < 1e-9:
        return f"{values.mean():g}"
    return f"{values.mean():.{decimals}f} ± {error:.{decimals}f}"


def mean_and_extreme(values, extreme, decimals):
    """Follow the mean and its error by `extreme`, which is min or max. One value stands alone."""
    if len(values) == 1:
        return f"{values.item():.{decimals}f}"
    return f"{mean_and_error(values, decimals)} ({extreme(values):.{decimals}f})"


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def strategy_table(seasons):
    rows = []
    for name, (parents, delta_k, gain) in PUBLISHED.items():
        ours = seasons[seasons["strategy"] == name]
        used = " / ".join(mean_and_error(ours[column], 1) for column in ("n_dam", "n_1b", "n_4a"))
        rows.append(
            [
                name,
                parents,
                f"{delta_k:.3f}",
                f"{gain:.3f}",
                used,
                mean_and_error(ours["delta_k"]),
                mean_and_error(ours["gain"]),
            ]
        )
    header = [
        "strategy",
        "paper: dams / 1b / 4a",
        "delta_k",
        "gain",
        "ours: dams / 1b / 4a",
        "delta_k",
        "gain",
    ]
    today = seasons.drop_duplicates("seed")
    return (
        f"{markdown(header, rows)}\n\nCurrent generation: mean estimated breeding value "
        f"{mean_and_error(today['u_estimated'])}, mean kinship "
        f"{mean_and_error(today['kinship'], 4)}."
    )


def variant_table(variants):
    shown = ["across-family, stations", "OCS 0.4, insemination", "OCS 0.4, stations"]
    rows = [
        [
            "the paper",
            PUBLISHED_MEAN_VALUE,
            "",
            PUBLISHED_KINSHIP,
            *(PUBLISHED[name][2] for name in shown),
        ]
    ]
    for variant, runs in variants.groupby("variant", sort=False):
        today = runs.drop_duplicates("seed")
        means = [
            mean_and_error(today["u_estimated"], 2),
            mean_and_error(today["u_true"], 2),
            mean_and_error(today["kinship"], 4),
        ]
        rows.append(
            [
                variant,
                *means,
                *(mean_and_error(runs.loc[runs["strategy"] == name, "gain"]) for name in shown),
            ]
        )
    header = [
        "variant",
        "estimated mean",
        "true mean",
        "kinship",
        *(f"gain: {name}" for name in shown),
    ]
    return markdown(header, rows)


def tidy(axes, across, up):
    axes.set(xlabel=across, ylabel=up)
    axes.grid(color="#e8e8e8")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def scatter(seasons):
    figure = Figure((9, 5.2), layout="constrained")
    axes = figure.add_subplot()
    for name, (_, delta_k, gain) in PUBLISHED.items():
        kind, mating = name.split(", ")
        colour, ours = COLOURS[kind.removesuffix("-family")], seasons[seasons["strategy"] == name]
        # The OCS strategies all lie on their limit; set side by side, they can be told apart.
        shift = 0.007 * (list(SHAPES).index(mating) - 1) * kind.startswith("OCS")
        face = "none" if kind in ("within-family", "OCS 0.2") else colour
        style = {"marker": SHAPES[mating], "edgecolors": colour, "facecolors": face}
        axes.scatter(ours["delta_k"] + shift, ours["gain"], 16, alpha=0.75, label=name, **style)
        axes.scatter(delta_k + shift, gain, 90, linewidths=2, **style)
    axes.set_title(
        "Small marks: our simulated populations. Large marks: the paper's means.", fontsize=11
    )
    axes.set_ylim(bottom=0)
    tidy(
        axes,
        "Rise in kinship, delta_k (%); OCS marks are set slightly apart",
        "Expected gain in one season",
    )
    figure.legend(loc="outside right center", frameon=False, markerscale=1.8)
    return figure
