format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: notebooks/berman
      - file: notebooks/cheong
      - file: notebooks/cordeau
  - caption: The evidence
    chapters:
      - file: book/claims
      - file: book/method
      - file: book/references
