"""A specification as text for people to edit."""

import re
from typing import Any

import yaml


def as_yaml(document: dict[str, Any]) -> str:
    options: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 100}
    return str(yaml.dump(document, Dumper=_Dumper, allow_unicode=True, **options))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        """Equations keep their lines. What YAML 1.2 may take for a number, as 1e5, is quoted."""
        style = "|" if "\n" in data else "'" if re.match(r"[-+.\d]", data) else None
        return self.represent_scalar(
            "tag:yaml.org,2002:str", data, style if data.replace("\n", "").isprintable() else '"'
        )


_Dumper.add_representer(str, _Dumper.represent_str)
