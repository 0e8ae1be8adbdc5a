"""The evaluation's protocol in scikit-learn."""
import numpy as np
from sklearn.metrics import f1_score
from sklearn.preprocessing import scale
from sklearn.svm import SVC


def svm_scores(data, labels, features, train, kernel="linear"):
    """Accuracy and macro F1 in per cent, on the instances outside `train`."""
    z, test = scale(data[:, features]), np.setdiff1d(np.arange(len(data)), train)
    guess = SVC(kernel=kernel, gamma="auto").fit(z[train], labels[train]).predict(z[test])
    return 100 * np.mean(guess == labels[test]), 100 * f1_score(labels[test], guess, average="macro")


def imputed(result):
    return np.hstack([result[name] for name in sorted(result) if name.startswith("imputed/")])
