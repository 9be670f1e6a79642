# Where one task stands.

string WAITING="waiting"
string DONE="done"
string NOT_DONE="not_done"
string REMOVED="removed"          # An edit or a new mission dropped it before it was done

string site
string measurement
string state
string robot                      # Who did it, or is to do it
string reason                     # Why it is not done
TaskResult[<=1] result            # If it is done
