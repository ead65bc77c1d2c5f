"""Run every compiled function once, so that its machine code is cached for later processes."""

from ecgdx.classifier import Classifier
from ecgdx.signal.simulate import simulate
from ecgdx.support import console


def warm_up() -> None:
    classifier = Classifier()
    # A block makes the search look for a missing beat, which nothing else would compile.
    for task in classifier.tasks:
        classifier.classify(simulate("block", 10, twelve_leads=not task.exclusive).record)


if __name__ == "__main__":
    console.run(warm_up)
