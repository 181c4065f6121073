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
  - caption: Your own data
    chapters:
      - file: notebooks/tutorial
      - file: book/tables/berman
      - file: book/tables/cheong
      - file: book/tables/cordeau
      - file: book/tables/lee
      - file: book/tables/tei
  - caption: The evidence
    chapters:
      - file: book/claims
      - file: book/method
      - file: book/references
