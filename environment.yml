# micromamba create -f environment.yml && micromamba activate tanteo
# With conda, the first command is: conda env create -f environment.yml
# The requirements are those of pyproject.toml; a test keeps the two in step.
name: tanteo
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - casadi>=3.6
  - cloudpickle>=3
  - distributed>=2024.8
  - furo>=2024.8
  - hypothesis>=6.100
  - iminuit>=2.30
  - ipykernel>=6.29
  - jupyter>=1.1
  - jupytext>=1.16
  - loky>=3.5
  - matplotlib>=3.9
  - mypy>=1.11
  - myst-nb>=1.2
  - nbval>=0.11
  - nlopt>=2.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=5.9
  - pytest-xdist>=3.6
  - pytest>=8
  - pyyaml>=6
  - ruff>=0.12
  - scipy>=1.14
  - sphinx>=8
  - sphinxcontrib-mermaid>=1
  - tqdm>=4.66
  - uv>=0.9
  - pip
  - pip:
      - cma>=4
      - coco-experiment>=2.8
      - dfo-ls>=1.5
      - py-bobyqa>=1.5
      - snakemake-executor-plugin-slurm>=2
      - snakemake>=9
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
