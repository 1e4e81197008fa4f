# conda env create --file environment.yml && conda activate blochpulse && snakemake
name: blochpulse
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
