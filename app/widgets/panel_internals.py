"""What our components in the browser share."""

from typing import Any, ClassVar

from panel.custom import JSComponent


class Component(JSComponent):
    """Panel's, less two waits that a page of this size makes long."""

    # Any other change is held back for 50 ms, in case that a further one follows.
    _priority_changes: ClassVar[list[str]] = ["data.probe", "data.time", "data.tab"]

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str, *_: Any, **__: Any) -> None:
        """Panel 1.9 would walk through all the children at each change, and each marks itself."""
        if (mark := f"__ref:{ref}") not in props.tags:
            props.tags.append(mark)
