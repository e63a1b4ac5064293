# conda env create -f environment.yml && conda activate sns-explorer
# pyproject.toml holds the one list of dependencies, so pip installs them.
name: sns-explorer
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[dask,notebooks]
