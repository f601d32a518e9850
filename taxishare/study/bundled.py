"""Tell the two studies that the book's prose describes from any other."""

from taxishare.study.file import data_digest, study_digest
from taxishare.study.study import Study

# A test keeps these equal to the digests of data/study.toml and data/weekday/study.toml. They are
# written out so that a reader who edits either has another study, whose results need not bear out
# the prose.
BOOK_STUDY_DIGEST = "a327b9c5ba8f47f7a68e5752"
WEEKDAY_DIGEST = "4f89cfc728091882afa17d83"
WEEKDAY_DATA_DIGEST = "9dabc4eca823cfb0196a0466"


def is_book_study(study: Study) -> bool:
    """Whether the data and all settings are those that the prose was written for.

    That is the model weekday for a study from `load_fleet_study`, and otherwise the bundled study.
    """
    return study_digest(study) == (WEEKDAY_DIGEST if study._for_fleet else BOOK_STUDY_DIGEST)


def is_model_weekday(study: Study) -> bool:
    """Whether the data is the model weekday's, whatever the window and the settings."""
    return data_digest(study._data) == WEEKDAY_DATA_DIGEST
