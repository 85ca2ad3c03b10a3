"""What a saved plant has from its ERP. It is stored with the plant, as its `erp_record`."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel

Row: TypeAlias = dict[str, Any]
"""As JSON has it."""
Kind: TypeAlias = Literal["goods", "lines", "customers"]


class ErpRecord(BaseModel):
    """A saved value that differs from the one recorded here was typed in the plant."""

    identity: str = ""
    place: str = ""
    """The ERP and its warehouse, for programs and in words. Both are empty before a first night."""
    ids: dict[Kind, dict[int, str]] = {"goods": {}, "lines": {}, "customers": {}}
    """By the ERP's own keys, which outlast a new code or name."""
    rows: dict[str, list[Row]] = {}
    """By table, as the ERP last gave them."""
    added: dict[str, list[str]] = {}
    """The items and materials that no person has listed, by table."""
    set_aside: dict[str, list[Row]] = {}
    """What was typed in or about rows that the ERP no longer has, in case they come back."""
    orders: list[str] | None = None
    """The references of the ERP's own orders."""
    first_sales: dict[int, str] = {}
    """By product, the first day on which the ERP has shipped any."""
    histories: dict[int, tuple[str, bool, bool]] = {}
    """By product whose sales were read: its unit, whether it is a component, and if it has any."""

    @property
    def goods_ids(self) -> set[str]:
        """The ids of the goods that the ERP has, or once had."""
        return {*self.ids["goods"].values()}

    def remember(self, kind: Kind, ids: dict[int, str]) -> None:
        """Add ids. A record that is gone keeps its own, with its key if another has taken that."""
        taken = set(ids.values())
        kept = {key: f"{it} #{key}" if it in taken else it for key, it in self.ids[kind].items()}
        self.ids[kind] = dict(sorted((kept | ids).items()))
