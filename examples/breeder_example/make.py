"""Write book.csv and scores.csv, both simulated, into the current folder."""

import numpy as np

import honeybee_ocs as ocs

simulated = ocs.simulate(3, ocs.Scheme(colonies=40, years=6, n_dam=10, n_4a=4, var_residual=1))
random = np.random.default_rng(3)

book = simulated.pedigree.assign(born=lambda table: table["year"] + 2019)
names = {
    queen: f"B{int(queen.split('-')[2])}/{born}"
    for queen, born in zip(book["queen"], book["born"], strict=True)
}
book = book.replace(names).rename(columns={"dam": "mother", "four_a": "4a"})
book[["queen", "mother", "4a", "born"]].to_csv("book.csv", index=False)

scores = simulated.records.replace(names).assign(year=lambda table: table["year"] + 2019)
scores["apiary"] = random.choice(["Heath", "Orchard", "Forest"], len(scores))
season = scores.groupby(["apiary", "year"]).ngroup().to_numpy()
scores["honey"] = (
    32 + 5 * random.normal(size=season.max() + 1)[season] + 4 * scores["performance"]
).round(1)
# Mites get a heritable part of their own, which each queen passes on to her daughters.
tendency = {}
for queen, mother in zip(book["queen"], book["mother"], strict=True):
    tendency[queen] = tendency.get(mother, 0) / 2 + random.normal(scale=0.25)
scores["mites"] = random.poisson(6 * np.exp(scores["queen"].map(tendency)))
scores[["queen", "apiary", "year", "honey", "mites"]].to_csv("scores.csv", index=False)
