"""A card of HTML for a notebook. It takes the notebook's colours, and users' text stays text."""

from functools import cache
from typing import Any

from jinja2 import Environment, Template

_CARD = """
<div style="max-width: 48em; padding: .6em 1em; border: 1px solid #8886; border-radius: 8px">
  <div><b>{{ title }}</b> <span style="opacity: .8">· {{ facts | join(" · ") }}</span></div>
  {% if fraction is number %}
  <progress value="{{ fraction }}" aria-label="Progress" style="width: 100%"></progress>
  {% endif %}
  {% for text in blocks if text %}
  <pre style="margin: .5em 0; white-space: pre-wrap">{{ text }}</pre>
  {% endfor %}
  {% for text in warnings if text %}
  <div style="margin: .4em 0; padding-left: .6em; border-left: 3px solid #e69f00">{{ text }}</div>
  {% endfor %}
  {% if rows %}
  <table style="margin: .5em 0 0">
    <tr><th></th><th>least</th><th></th><th>greatest</th><th></th></tr>
    {% for row in rows %}
    <tr>
      <th scope="row" title="{{ row.long_name }}" style="text-align: left">{{ row.name }}</th>
      <td style="text-align: right">{{ row.least }}</td>
      <td style="color: #2b8ccb; font-family: monospace; white-space: pre">{{ row.bars }}</td>
      <td style="text-align: left">{{ row.greatest }}</td>
      <td style="text-align: left; opacity: .8">{{ row.remark }}</td>
    </tr>
    {% endfor %}
  </table>
  {% endif %}
  {% if link and link.startswith(("http://", "https://")) %}
  <a href="{{ link }}" target="_blank" rel="noreferrer">Explore it on the web page</a>
  {% endif %}
</div>
"""


def card(title: str, facts: list[str], **parts: Any) -> str:
    """``parts`` may be ``fraction``, ``blocks`` of text, ``warnings``, ``rows`` and ``link``."""
    return _template().render(title=title, facts=facts, **parts)


@cache
def _template() -> Template:
    return Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(_CARD)
