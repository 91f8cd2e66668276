"""This module normalises text, so that the file readers can compare headings however they are spelt.

Normalised text consists of lower-case words without accents or punctuation, with one space between
them. Headings in Chinese, Japanese and Korean can also be translated into English.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def normalised(text: str) -> str:
    """Return the text as lower-case words without accents or punctuation.

    Words in camel case are split, so 'System.CreatedDate' gives 'system created date'. '%' becomes 'percent',
    and '#' becomes 'no', as in 'number'.
    """
    unaccented_text = "".join(
        character for character in unicodedata.normalize("NFKD", text) if not unicodedata.combining(character)
    )
    spaced_text = (
        re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unaccented_text)
        .replace("%", " percent ")
        .replace("#", " no ")
    )
    return " ".join(re.findall(r"[^\W_]+", spaced_text.casefold()))


def word_set(words: str) -> frozenset[str]:
    """Return the set of normalised words in a text. For example, 'Open Closed' gives {'open', 'closed'}."""
    return frozenset(normalised(words).split())


def phrases(names: str) -> tuple[str, ...]:
    """Return the distinct phrases of a comma-separated list, each one normalised.

    For example, 'Fix Version, Milestone' gives ('fix version', 'milestone').
    """
    return tuple(dict.fromkeys(map(normalised, names.split(","))))


# A Chinese, Japanese or Korean heading joins terms such as "found" and "date" without a space. There are too
# many combinations to list whole headings, so each term is translated separately.
_ENGLISH_BY_TERM = {
    normalised(term): english
    for english, terms in {
        "bug": "缺陷 故障 错误 錯誤 バグ 不具合 障害 欠陥 결함 버그",
        "issue": "问题 問題 課題 이슈",
        "id": "编号 編號 序号 序號 标识 番号 項番 번호",
        "created": "创建 創建 建立 作成 생성",
        "found": "发现 發現 检测 檢測 提交 提出 报告 報告 登记 录入 发生 "
        "発見 検出 発生 起票 登録 발견 등록 발생",
        "resolved": "解决 解決 修复 修復 修正 해결",
        "closed": "关闭 關閉 完了 終了 완료",
        "date": "日期 日付 日時 日 날짜 일자 일시 일",
        "time": "时间 時間",
        "in": "于 於",
        "title": "标题 標題 主题 名称 概述 件名 タイトル 제목",
        "description": "描述 说明 内容 詳細 설명 내용",
        "status": "状态 狀態 状態 ステータス 상태",
        "type": "类型 類型 类别 種別 種類 유형",
        "severity": "严重程度 严重性 严重等级 嚴重程度 重要度 深刻度 심각도",
        "version": "版本 バージョン 버전",
    }.items()
    for term in terms.split()
}
_TERM_PATTERN = re.compile("|".join(sorted(_ENGLISH_BY_TERM, key=len, reverse=True)))


@lru_cache(maxsize=4096)
def english_heading(heading: str) -> str:
    """Return the normalised heading with its Chinese, Japanese and Korean words in English, where known.

    For example, '*检测日期' gives 'found date'.
    """

    def to_english(word: str) -> str:
        translation = _TERM_PATTERN.sub(lambda match: f" {_ENGLISH_BY_TERM[match[0]]} ", word)
        # A word that can be translated only in part is left as it was.
        return translation if translation.isascii() else word

    return " ".join(" ".join(map(to_english, normalised(heading).split())).split())


def heading_without_brackets(heading: str) -> str:
    """Return the translated heading without its text in brackets: 'Time (hours)' gives 'time'.

    If the whole heading is in brackets, the text in the brackets is kept.
    """
    return english_heading(re.sub(r"[(\[（][^()\[\]]*[)\]）]", " ", heading)) or english_heading(heading)
