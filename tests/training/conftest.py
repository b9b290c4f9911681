import pytest

from tools.train.episodes import material


@pytest.fixture(scope="session")
def databases(data):
    for database in material.DATABASES:
        data(database)
