format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: notebooks/berman
      - file: notebooks/cheong
      - file: notebooks/cordeau
      - file: notebooks/lee
      - file: notebooks/tei
  - caption: Across the papers
    chapters:
      - file: book/method
      - file: book/claims
      - file: book/errata
      - file: notebooks/models
      - file: notebooks/validation
      - file: notebooks/benchmark
  - caption: Use it yourself
    chapters:
      - file: book/install
      - file: notebooks/tutorial
      - file: notebooks/building
      - file: book/library
      - glob: book/tables/*
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/api
      - file: book/times
      - file: book/citing
      - file: book/references
