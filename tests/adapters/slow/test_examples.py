import pytest
from doc_pages import PAGES, run_page

WITH_SLOW_BLOCKS = [page for page in PAGES if "<!-- slow -->" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", WITH_SLOW_BLOCKS, ids=lambda page: page.name)
def test_the_blocks_that_need_the_large_tools_run(page, tmp_path):
    done = run_page(page.read_text("utf-8"), tmp_path, slow=True)
    assert done.returncode == 0, done.stdout[-3000:]
