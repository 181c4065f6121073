# conda env create --file environment.yml, from this folder. Binder uses it too. The dependencies
# are pyproject.toml's.
name: scnd
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --editable .[dev,lab]
