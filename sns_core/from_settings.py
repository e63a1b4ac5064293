"""A base for objects that are made of some of an experiment's settings."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, dataclass_transform


@dataclass_transform(kw_only_default=True)
@dataclass(kw_only=True, eq=False)
class FromSettings:
    """Every subclass is a dataclass. It reads a setting by having a field of that name."""

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, eq=False)(cls)

    def __post_init__(self) -> None:
        """Set up whatever is no setting."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """The object with those of the settings that it has a field for."""
        names = [field.name for field in fields(cls) if field.name in settings]
        return cls(**{name: settings[name] for name in names})
