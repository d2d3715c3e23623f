# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PlanningObservation(_message.Message):
    __slots__ = ("day", "network", "stocks", "arrivals", "queues", "orders", "updates", "forecasts", "replies", "profit")
    DAY_FIELD_NUMBER: _ClassVar[int]
    NETWORK_FIELD_NUMBER: _ClassVar[int]
    STOCKS_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    QUEUES_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    FORECASTS_FIELD_NUMBER: _ClassVar[int]
    REPLIES_FIELD_NUMBER: _ClassVar[int]
    PROFIT_FIELD_NUMBER: _ClassVar[int]
    day: int
    network: SupplyNetwork
    stocks: _containers.RepeatedCompositeFieldContainer[Stock]
    arrivals: _containers.RepeatedCompositeFieldContainer[Arrival]
    queues: _containers.RepeatedCompositeFieldContainer[NodeQueue]
    orders: _containers.RepeatedCompositeFieldContainer[CustomerOrder]
    updates: _containers.RepeatedCompositeFieldContainer[OrderUpdate]
    forecasts: _containers.RepeatedCompositeFieldContainer[DemandForecast]
    replies: _containers.RepeatedCompositeFieldContainer[ReleaseReply]
    profit: float
    def __init__(self, day: _Optional[int] = ..., network: _Optional[_Union[SupplyNetwork, _Mapping]] = ..., stocks: _Optional[_Iterable[_Union[Stock, _Mapping]]] = ..., arrivals: _Optional[_Iterable[_Union[Arrival, _Mapping]]] = ..., queues: _Optional[_Iterable[_Union[NodeQueue, _Mapping]]] = ..., orders: _Optional[_Iterable[_Union[CustomerOrder, _Mapping]]] = ..., updates: _Optional[_Iterable[_Union[OrderUpdate, _Mapping]]] = ..., forecasts: _Optional[_Iterable[_Union[DemandForecast, _Mapping]]] = ..., replies: _Optional[_Iterable[_Union[ReleaseReply, _Mapping]]] = ..., profit: _Optional[float] = ...) -> None: ...

class PlanningCommands(_message.Message):
    __slots__ = ("releases",)
    RELEASES_FIELD_NUMBER: _ClassVar[int]
    releases: _containers.RepeatedCompositeFieldContainer[Release]
    def __init__(self, releases: _Optional[_Iterable[_Union[Release, _Mapping]]] = ...) -> None: ...

class Release(_message.Message):
    __slots__ = ("point", "to", "item", "quantity", "order")
    POINT_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    point: str
    to: str
    item: str
    quantity: int
    order: int
    def __init__(self, point: _Optional[str] = ..., to: _Optional[str] = ..., item: _Optional[str] = ..., quantity: _Optional[int] = ..., order: _Optional[int] = ...) -> None: ...

class ReleaseReply(_message.Message):
    __slots__ = ("release", "status", "released", "reason")
    class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATUS_UNSPECIFIED: _ClassVar[ReleaseReply.Status]
        STATUS_DONE: _ClassVar[ReleaseReply.Status]
        STATUS_SHORT: _ClassVar[ReleaseReply.Status]
        STATUS_INVALID: _ClassVar[ReleaseReply.Status]
    STATUS_UNSPECIFIED: ReleaseReply.Status
    STATUS_DONE: ReleaseReply.Status
    STATUS_SHORT: ReleaseReply.Status
    STATUS_INVALID: ReleaseReply.Status
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    release: Release
    status: ReleaseReply.Status
    released: int
    reason: str
    def __init__(self, release: _Optional[_Union[Release, _Mapping]] = ..., status: _Optional[_Union[ReleaseReply.Status, str]] = ..., released: _Optional[int] = ..., reason: _Optional[str] = ...) -> None: ...

class SupplyNetwork(_message.Message):
    __slots__ = ("nodes", "options", "terms", "horizon_days")
    NODES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    HORIZON_DAYS_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[SupplyNode]
    options: _containers.RepeatedCompositeFieldContainer[ReleaseOption]
    terms: _containers.RepeatedCompositeFieldContainer[CustomerTerms]
    horizon_days: int
    def __init__(self, nodes: _Optional[_Iterable[_Union[SupplyNode, _Mapping]]] = ..., options: _Optional[_Iterable[_Union[ReleaseOption, _Mapping]]] = ..., terms: _Optional[_Iterable[_Union[CustomerTerms, _Mapping]]] = ..., horizon_days: _Optional[int] = ...) -> None: ...

class SupplyNode(_message.Message):
    __slots__ = ("name", "kind", "capacity", "target", "holding_cost")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNSPECIFIED: _ClassVar[SupplyNode.Kind]
        KIND_SUPPLIER: _ClassVar[SupplyNode.Kind]
        KIND_FAB: _ClassVar[SupplyNode.Kind]
        KIND_INVENTORY: _ClassVar[SupplyNode.Kind]
        KIND_END_OF_FACTORY: _ClassVar[SupplyNode.Kind]
        KIND_LINE: _ClassVar[SupplyNode.Kind]
        KIND_LINK: _ClassVar[SupplyNode.Kind]
    KIND_UNSPECIFIED: SupplyNode.Kind
    KIND_SUPPLIER: SupplyNode.Kind
    KIND_FAB: SupplyNode.Kind
    KIND_INVENTORY: SupplyNode.Kind
    KIND_END_OF_FACTORY: SupplyNode.Kind
    KIND_LINE: SupplyNode.Kind
    KIND_LINK: SupplyNode.Kind
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    HOLDING_COST_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: SupplyNode.Kind
    capacity: float
    target: int
    holding_cost: float
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[_Union[SupplyNode.Kind, str]] = ..., capacity: _Optional[float] = ..., target: _Optional[int] = ..., holding_cost: _Optional[float] = ...) -> None: ...

class ReleaseOption(_message.Message):
    __slots__ = ("point", "to", "item", "destination", "to_customer", "default_path", "uses", "makes", "loads", "cost", "delay_days", "lead_days")
    POINT_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    TO_CUSTOMER_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_PATH_FIELD_NUMBER: _ClassVar[int]
    USES_FIELD_NUMBER: _ClassVar[int]
    MAKES_FIELD_NUMBER: _ClassVar[int]
    LOADS_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    DELAY_DAYS_FIELD_NUMBER: _ClassVar[int]
    LEAD_DAYS_FIELD_NUMBER: _ClassVar[int]
    point: str
    to: str
    item: str
    destination: str
    to_customer: bool
    default_path: bool
    uses: _containers.RepeatedCompositeFieldContainer[Amount]
    makes: _containers.RepeatedCompositeFieldContainer[Amount]
    loads: _containers.RepeatedCompositeFieldContainer[Amount]
    cost: float
    delay_days: float
    lead_days: int
    def __init__(self, point: _Optional[str] = ..., to: _Optional[str] = ..., item: _Optional[str] = ..., destination: _Optional[str] = ..., to_customer: _Optional[bool] = ..., default_path: _Optional[bool] = ..., uses: _Optional[_Iterable[_Union[Amount, _Mapping]]] = ..., makes: _Optional[_Iterable[_Union[Amount, _Mapping]]] = ..., loads: _Optional[_Iterable[_Union[Amount, _Mapping]]] = ..., cost: _Optional[float] = ..., delay_days: _Optional[float] = ..., lead_days: _Optional[int] = ...) -> None: ...

class Amount(_message.Message):
    __slots__ = ("name", "quantity")
    NAME_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    name: str
    quantity: float
    def __init__(self, name: _Optional[str] = ..., quantity: _Optional[float] = ...) -> None: ...

class CustomerTerms(_message.Message):
    __slots__ = ("customer", "product", "price", "late_cost", "notice_days")
    CUSTOMER_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    LATE_COST_FIELD_NUMBER: _ClassVar[int]
    NOTICE_DAYS_FIELD_NUMBER: _ClassVar[int]
    customer: str
    product: str
    price: float
    late_cost: float
    notice_days: int
    def __init__(self, customer: _Optional[str] = ..., product: _Optional[str] = ..., price: _Optional[float] = ..., late_cost: _Optional[float] = ..., notice_days: _Optional[int] = ...) -> None: ...

class Stock(_message.Message):
    __slots__ = ("point", "product", "quantity")
    POINT_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    point: str
    product: str
    quantity: int
    def __init__(self, point: _Optional[str] = ..., product: _Optional[str] = ..., quantity: _Optional[int] = ...) -> None: ...

class Arrival(_message.Message):
    __slots__ = ("point", "product", "quantity", "day")
    POINT_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    DAY_FIELD_NUMBER: _ClassVar[int]
    point: str
    product: str
    quantity: int
    day: int
    def __init__(self, point: _Optional[str] = ..., product: _Optional[str] = ..., quantity: _Optional[int] = ..., day: _Optional[int] = ...) -> None: ...

class NodeQueue(_message.Message):
    __slots__ = ("node", "quantity")
    NODE_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    node: str
    quantity: int
    def __init__(self, node: _Optional[str] = ..., quantity: _Optional[int] = ...) -> None: ...

class CustomerOrder(_message.Message):
    __slots__ = ("id", "customer", "product", "quantity", "due_day", "unshipped")
    ID_FIELD_NUMBER: _ClassVar[int]
    CUSTOMER_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    DUE_DAY_FIELD_NUMBER: _ClassVar[int]
    UNSHIPPED_FIELD_NUMBER: _ClassVar[int]
    id: int
    customer: str
    product: str
    quantity: int
    due_day: int
    unshipped: int
    def __init__(self, id: _Optional[int] = ..., customer: _Optional[str] = ..., product: _Optional[str] = ..., quantity: _Optional[int] = ..., due_day: _Optional[int] = ..., unshipped: _Optional[int] = ...) -> None: ...

class OrderUpdate(_message.Message):
    __slots__ = ("order", "kind", "quantity")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNSPECIFIED: _ClassVar[OrderUpdate.Kind]
        KIND_PLACED: _ClassVar[OrderUpdate.Kind]
        KIND_CHANGED: _ClassVar[OrderUpdate.Kind]
        KIND_FILLED: _ClassVar[OrderUpdate.Kind]
        KIND_CANCELLED: _ClassVar[OrderUpdate.Kind]
    KIND_UNSPECIFIED: OrderUpdate.Kind
    KIND_PLACED: OrderUpdate.Kind
    KIND_CHANGED: OrderUpdate.Kind
    KIND_FILLED: OrderUpdate.Kind
    KIND_CANCELLED: OrderUpdate.Kind
    ORDER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    order: int
    kind: OrderUpdate.Kind
    quantity: int
    def __init__(self, order: _Optional[int] = ..., kind: _Optional[_Union[OrderUpdate.Kind, str]] = ..., quantity: _Optional[int] = ...) -> None: ...

class DemandForecast(_message.Message):
    __slots__ = ("customer", "product", "first_day", "quantities", "loyalty", "deviation")
    CUSTOMER_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    FIRST_DAY_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    LOYALTY_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_FIELD_NUMBER: _ClassVar[int]
    customer: str
    product: str
    first_day: int
    quantities: _containers.RepeatedScalarFieldContainer[int]
    loyalty: float
    deviation: float
    def __init__(self, customer: _Optional[str] = ..., product: _Optional[str] = ..., first_day: _Optional[int] = ..., quantities: _Optional[_Iterable[int]] = ..., loyalty: _Optional[float] = ..., deviation: _Optional[float] = ...) -> None: ...
