format: jb-book
root: chapters/index
parts:
  - caption: The replication
    chapters:
      - file: chapters/method
      - file: chapters/height_weight
      - file: chapters/ironman
      - file: chapters/education
      - file: chapters/air_pollution
      - file: chapters/findings
  - caption: The paper's appendices
    chapters:
      - file: chapters/glm_appendix
      - file: chapters/vae_appendix
      - file: chapters/r_demo
  - caption: This book's further studies
    chapters:
      - file: chapters/best_chance
      - file: chapters/detection
      - file: chapters/sensitivity
      - file: chapters/beyond
  - caption: Using the package
    chapters:
      - file: chapters/your_data
      - file: chapters/your_model
      - file: chapters/trust
  - caption: Reference
    chapters:
      - file: chapters/reference/glossary
      - file: chapters/reference/api
        sections:
          - file: chapters/reference/api/analyse
          - file: chapters/reference/api/models
          - file: chapters/reference/api/given
          - file: chapters/reference/api/kinds
          - file: chapters/reference/api/densities
          - file: chapters/reference/api/inputs
          - file: chapters/reference/api/groups
          - file: chapters/reference/api/warnings
          - file: chapters/reference/api/parts
          - file: chapters/reference/api/scores
          - file: chapters/reference/api/data
      - file: chapters/reference/commands
      - file: chapters/reference/parameters
      - file: chapters/reference/data
      - file: chapters/reference/tables
      - file: chapters/reference/formats
      - file: chapters/comparisons
      - file: chapters/speed
      - file: chapters/reference/architecture
      - file: chapters/reference/development
      - file: chapters/reference/bibliography
