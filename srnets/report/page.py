"""The report: one HTML file with no script, which loads nothing."""

from base64 import b64encode
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from srnets.answers.findings import Answers
from srnets.answers.trust import BASELINES, compare
from srnets.report import chart_data, drawing, phrases, rows
from srnets.report.verdict import trust_sentences, verdict
from srnets.storage.output import printable


def page(answers: Answers, reading: str) -> str:
    history, trust = answers.history, answers.trust
    charts = chart_data.charts(answers)

    def image(name: str, wide: bool = False) -> str:
        svg = drawing.draw(charts[name], history, drawing.WIDE if wide else drawing.NARROW)
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    templates = Environment(
        loader=PackageLoader("srnets.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(rounded=phrases.count, given=phrases.given)
    html = templates.get_template("report.html.j2").render(
        answers=answers,
        history=history,
        clock=phrases.Clock(history),
        reading=reading,
        verdict=verdict(answers),
        key_rows=rows.key_rows(answers),
        further_rows=rows.further_rows(answers),
        notes=rows.notes(answers),
        hints=rows.hints(answers),
        trust_sentences=trust_sentences(answers),
        comparison=compare(trust, history, answers.questions.level) if trust else [],
        baselines=BASELINES,
        image=image,
        given=phrases.given,
        version=version("srnets"),
    )
    return printable(html)
