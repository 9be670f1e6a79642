# One thing that an allocator did.

string INPUT="input"              # It took a message
string COMMAND="command"          # It served pause, resume or abort; or "start" and "stop"
string CYCLE="cycle"              # It looked for what was due
string SEARCH="search"            # It began a search
string SEARCHED="searched"        # The search ended, or had been cancelled
string PLAN="plan"                # It published the plan of that search

string kind
int64 time                        # Nanoseconds on its clock
string name                       # Of the topic or the service, relative to the allocator
int64 stamp                       # Of the message, in nanoseconds
uint64 sequence                   # Of a RobotStatus; the number of a Plan
