import pandas as pd
import pytest


@pytest.fixture
def recommend(bai, folder):
    """Return a function that runs `bai recommend` on a frame, dict or file content."""

    def recommend(content, flags="--arm arm --outcome y"):
        return bai.json(f"recommend {save(content)} {flags}")

    def save(content, name="data.csv"):
        if isinstance(content, dict | pd.DataFrame):
            content = pd.DataFrame(content).to_csv(index=False)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    recommend.save = save
    return recommend
