import re

import pytest

from tests.helpers import by_arm


def file_of(names, page, header="arm"):
    rows = "".join(f"{name},{y}\n" for name in names.split() for y in range(10))
    return f"{header},y\n{rows}".encode(page)


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("对照组 实验组", "gbk"),
        ("ביקורת טיפול", "cp1255"),
        ("ישן חדש", "cp1255"),
        ("контроль тест", "cp1251"),
        ("コントロール テスト", "cp932"),
        ("blå rød", "cp1252"),
        ("€ €€€", "cp1252"),
    ],
)
def test_the_guess_is_right_and_its_names_are_shown(bai, recommend, names, page):
    line = f"recommend {recommend.save(file_of(names, page))} --arm arm --outcome y"
    _, out, err = bai(line)
    assert all(name in out and f"'{name}'" in err for name in names.split())


@pytest.mark.parametrize(
    ("names", "page"),
    [("甲 乙", "gbk"), ("對照組 實驗組", "cp950"), ("żółty biały", "cp1250"), ("赤 青", "cp932")],
)
def test_an_uncertain_guess_suggests_the_right_encoding(bai, recommend, names, page):
    content = file_of(names, page)
    err = bai(f"recommend {recommend.save(content)} --arm arm --outcome y").err
    flag = re.search(rf"(--encoding \w+) \('{names.split()[0]}'", err)[1]
    assert set(by_arm(recommend(content, f"--arm arm --outcome y {flag}"))) == set(names.split())


def test_a_column_name_given_by_the_user_decides_the_code_page(recommend):
    report = recommend(file_of("甲 乙", "gbk", header="组"), "--arm 组 --outcome y")
    assert set(by_arm(report)) == {"甲", "乙"}
