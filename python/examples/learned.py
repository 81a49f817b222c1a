from collections import Counter
from math import log1p
from typing import NamedTuple

from sklearn.linear_model import LogisticRegression

from ccnemu import Context, Data, Downstream, Findings, Interest, Metric, Name, Scheme


class Sample(NamedTuple):
    name: Name
    asked: int  # how often it had been asked for by then
    features: list[float]


class Learned(Scheme):
    """Stores what a model expects to be asked for again soon, and retrains it every period."""

    def __init__(self, period: float = 3) -> None:
        self.period = period
        self.asked: Counter[Name] = Counter()
        self.older: list[Sample] = []
        self.newer: list[Sample] = []
        self.weights = [0.0, 0.0, 1.0]  # until there is a model, everything is stored
        self.models = 0

    def start(self, cx: Context) -> None:
        cx.set_timer(self.period)

    def interest(self, cx: Context, from_: int, interest: Interest) -> None:
        self.asked[interest.name] += 1

    def admit(self, cx: Context, from_: int, data: Data, asked: Downstream) -> bool:
        count = self.asked[data.name]
        features = [log1p(count), log1p(count / (cx.now() + 1)), 1.0]
        self.newer.append(Sample(data.name, count, features))
        return sum(w * x for w, x in zip(self.weights, features, strict=True)) > 0

    def timer(self, cx: Context, token: int) -> None:
        # The older samples have had at least a whole period in which to be asked for again.
        features = [sample.features for sample in self.older]
        labels = [self.asked[sample.name] > sample.asked for sample in self.older]
        self.older, self.newer = self.newer, []
        if len(set(labels)) == 2:
            model = LogisticRegression(fit_intercept=False, class_weight="balanced")
            cx.start_job(0.1, lambda: model.fit(features, labels))
        cx.set_timer(cx.now() + self.period)

    def job(self, cx: Context, result: LogisticRegression) -> None:
        self.weights = result.coef_[0].tolist()  # far quicker than `predict` for each packet
        self.models += 1

    def findings(self, cx: Context, findings: Findings) -> None:
        findings.metric("models", Metric.Sum(self.models))
