#!/usr/bin/env python3
"""Prints a seeded data set with scikit-learn's decision values, which BAIC's SVM must match.

Usage: scripts/oracles/svm.py > schemes/tests/data/svm.csv
"""

import random

from sklearn.svm import SVC  # type: ignore[import-not-found, import-untyped, unused-ignore]

POINTS = 160
LABELLED = 80


def main() -> None:
    """Labels noisy points, then fits the labelled ones alone and all of them by weight."""
    stream = random.Random(1)
    points = [[round(stream.random(), 4) for _ in range(6)] for _ in range(POINTS)]
    scores = [p[0] + p[1] * p[2] - p[4] + stream.gauss(0, 0.2) for p in points]
    labels = [1 if score > 0.25 else -1 for score in scores]
    costs = [100.0] * LABELLED + [0.1] * (POINTS - LABELLED)

    def fit(kernel: str, count: int) -> list[float]:
        model = SVC(kernel=kernel, gamma=1.0, C=1.0, tol=1e-9)
        model.fit(points[:count], labels[:count], sample_weight=costs[:count])
        return [round(float(value), 5) for value in model.decision_function(points)]

    columns = [fit("linear", LABELLED), fit("rbf", LABELLED), fit("rbf", POINTS)]
    print("x1,x2,x3,x4,x5,x6,label,linear,gaussian,gaussian_weighted")
    for point, *rest in zip(points, labels, *columns, strict=True):
        print(*point, *rest, sep=",")


if __name__ == "__main__":
    main()
