"""The update and query methods that `Client` and `DynamicGraph` share, written once over `apply` and `ask`."""

from abc import abstractmethod

from cutstream.protocol.model.changes import Change as Change
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.query_methods import QueryMethods
from cutstream.protocol.model.result import Result
from cutstream.protocol.update_methods import Receipt as Receipt
from cutstream.protocol.update_methods import UpdateMethods


class GraphAPI(UpdateMethods[Receipt], QueryMethods):
    """A graph that takes updates and answers queries.

    Every call is checked whole first: a bad argument raises ValueError, and nothing changes. An update returns a
    receipt, which is its position in the log through the service, and None in process.
    """

    @abstractmethod
    def ask(self, query: Query, timeout: float | None = None) -> Result:
        """Answer a query that is already in its checked form. Only the service uses `timeout`, in seconds."""
