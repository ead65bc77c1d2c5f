ARG BASE=python:3.11-slim
FROM ${BASE}

# LightGBM, which only training uses, needs OpenMP.
RUN apt-get update && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/*

# Code compiled for a generic CPU stays valid wherever the image runs.
ENV PATH=/opt/venv/bin:$PATH NUMBA_CPU_NAME=generic PIP_NO_CACHE_DIR=1
COPY requirements.txt /opt/requirements.txt
RUN python -m venv /opt/venv && pip install --quiet --requirement /opt/requirements.txt

RUN mkdir /physionet
COPY ./ /physionet
WORKDIR /physionet
RUN pip install --quiet --no-deps --editable . && python -m compileall -q . && sh setup.sh \
    && chmod -R a+rX /physionet
