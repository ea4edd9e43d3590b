"""The worker's Lua scripts. Each is one atomic step in Redis, and checks all that can fail before it writes."""

from cutstream.protocol.redis.gateway import Script

ACQUIRE = Script(__name__, "acquire")
BEAT = Script(__name__, "beat")
RELEASE = Script(__name__, "release")
CHECK_LOG = Script(__name__, "check_log")
NEXT_ENTRY = Script(__name__, "next_entry")
PUBLISH = Script(__name__, "publish")
SUSPECT = Script(__name__, "suspect")
COUNT_LOAD = Script(__name__, "count_load")
REPORT_STALL = Script(__name__, "report_stall")
REQUEST_SKIP = Script(__name__, "request_skip")
WRITE_CHUNK = Script(__name__, "write_chunk")
COMMIT_SNAPSHOT = Script(__name__, "commit_snapshot")
WRITE_HISTORY = Script(__name__, "write_history")
DISCARD_HISTORY = Script(__name__, "discard_history")
REPORT_DAMAGE = Script(__name__, "report_damage")
REQUEST_REPAIR = Script(__name__, "request_repair")
BEGIN_RESET = Script(__name__, "begin_reset")
DROP = Script(__name__, "drop")
