"""The errors that can come between a caller and the service. No message holds a password."""


class ServiceError(Exception):
    """The service cannot do what was asked, through no fault of the call."""


class Unavailable(ServiceError, ConnectionError, TimeoutError):
    """Redis could not be reached in the time allowed."""


class AccessDenied(ServiceError):
    """Redis refused the password or a command, or its certificate is not trusted. Trying again will not help."""


class GraphDamaged(ServiceError):
    """Entries of the graph's log are lost, so nothing is answered until it is repaired or restored.

    Attributes:
        reason: What is missing.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return (
            f"the graph is damaged: {self.reason}. Run `cutstream repair` to go on with what is left, "
            "or `cutstream restore --replace` to load a backup"
        )


class MissedResults(ServiceError):
    """Results were dropped before a subscriber read them. Its iterator goes on with the oldest that is left."""


class WatchLost(ServiceError):
    """A watch has ended although nobody removed it, because a restore or a drop took it away.

    Attributes:
        id: The watch's id.
        reason: What happened to the graph.
    """

    def __init__(self, id: str, reason: str) -> None:
        super().__init__(id, reason)
        self.id = id
        self.reason = reason

    def __str__(self) -> str:
        return f"the watch {self.id} has ended, since {self.reason}; register it again to hear of further changes"


class OutdatedWorker(ServiceError, ValueError):
    """Nothing was sent, because one of the graph's workers is of an earlier release and could not read it.

    Attributes:
        worker: The name of that worker.
        what: The update, query or argument that it does not know.
        version: The latest version of the protocol that it reads.
    """

    def __init__(self, worker: str, what: str, version: int = 1) -> None:
        super().__init__(worker, what, version)
        self.version = version
        self.worker = worker
        self.what = what

    def __str__(self) -> str:
        return (
            f"the worker {self.worker} is of an older release, which reads only version {self.version} of the log and "
            f"knows no {self.what}; nothing was sent. Upgrade or stop that worker, also if it only stands by"
        )


class Rejected(ValueError):
    """The worker refused an entry of the log, which therefore changed nothing.

    Attributes:
        reason: Why it was refused.
        position: The entry's position in the log.
    """

    def __init__(self, reason: str, position: str) -> None:
        super().__init__(reason, position)
        self.reason = reason
        self.position = position

    def __str__(self) -> str:
        return self.reason
