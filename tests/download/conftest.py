from tests.readers.conftest import write as write
