format: jb-book
root: book/introduction
parts:
  - chapters:
      - file: notebooks/explore
  - caption: Background
    chapters:
      - file: book/related_work
      - file: book/glossary
  - caption: The dissertation, rerun
    numbered: 1
    chapters:
      - file: notebooks/01_feasibility
      - file: notebooks/02_prematching
      - file: notebooks/03_milp
      - file: notebooks/04_meeting_points
      - file: notebooks/05_genetic_algorithm
      - file: notebooks/06_city_scale
      - file: notebooks/07_pricing
  - caption: Beyond it
    numbered: 1
    chapters:
      - file: notebooks/08_walking
      - file: notebooks/09_whole_pool
      - file: notebooks/10_scorecard
  - caption: A real fleet
    numbered: 1
    chapters:
      - file: notebooks/11_fleet
      - file: notebooks/12_how_many_taxis
      - file: notebooks/13_who_walks
      - file: notebooks/14_fixed_stops
      - file: notebooks/15_fares
      - file: notebooks/16_does_it_hold
  - caption: In closing
    chapters:
      - file: book/conclusion
      - file: book/future_work
  - caption: Manual
    chapters:
      - file: book/own_data
      - file: book/small_service
      - file: book/extend
      - file: book/command_line
      - file: book/api
      - file: book/performance
      - file: book/publishing
