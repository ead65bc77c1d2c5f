"""How much each measure varies from one recording of a patient to the next.

Each limit is what 95% of PTB-XL's consecutive ECGs with the same statements stay within, on
`2020/train`. For the QTc it is 85%, since a missed lengthening costs more than a needless line.
`python -m benchmarks.compare CORPUS --limits` prints them.

Looser rules catch only 3% more of the pairs whose rhythm or block changed. Counting every change of
rate, PR and axis doubles the alarms in unchanged pairs. Counting a move of 0.2 in the probability
of a block gains largely by alarms for a block that both ECGs show.
"""

# In beats a minute, ms and degrees.
GLOBAL = {"heart rate": 24, "PR": 27, "QRS": 16, "QTc": 21, "QRS axis": 25}
# When the later ECG is lead I alone.
WITH_FEW_LEADS = {"PR": 35, "QRS": 34, "QTc": 34}

# In the standard order of the leads.
EACH_LEAD_MV = {
    "ST level": (
        0.038, 0.041, 0.040, 0.036, 0.031, 0.037, 0.047, 0.074, 0.088, 0.074, 0.057, 0.044,
    ),
    "T amplitude": (
        0.112, 0.143, 0.151, 0.108, 0.114, 0.128, 0.201, 0.280, 0.314, 0.289, 0.212, 0.171,
    ),
    "P amplitude": (
        0.033, 0.060, 0.100, 0.036, 0.072, 0.071, 0.125, 0.087, 0.064, 0.052, 0.033, 0.027,
    ),
    "R amplitude": (
        0.225, 0.205, 0.254, 0.078, 0.210, 0.201, 0.129, 0.319, 0.665, 0.726, 0.536, 0.448,
    ),
    "QRS amplitude": (
        0.231, 0.214, 0.252, 0.158, 0.227, 0.242, 0.416, 0.634, 0.701, 0.643, 0.638, 0.468,
    ),
}  # fmt: skip
# The factor on those limits behind a block, pacing or pre-excitation.
SECONDARY = {"ST level": 2.5, "T amplitude": 1.5}

# The model's probability of a finding that either ECG has.
PROBABILITY = 0.41

# The distance between the shapes of the QRS, from 0 for the same to 1 for the opposite.
SHAPE = {"limb": 0.17, "chest": 0.28}
