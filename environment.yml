# conda env create --file environment.yml. A test keeps these pins equal to requirements.txt.
name: varorder
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - charset-normalizer==3.5.3
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - numpy==2.4.6
      - pandas==3.1.2
      - pooch==1.9.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pygments==2.21.0
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rdata==1.1.0
      - requests==2.34.2
      - rich==15.0.0
      - scipy==1.17.1
      - snakemake==9.27.2
      - statsmodels==0.15.0
      - typer==0.29.5
      - --editable .
