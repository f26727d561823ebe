(* Sends a request up to four times, waiting 2 s for each answer and 500 ms between. *)
FUNCTION_BLOCK RetryLink
VAR_INPUT send, answer : BOOL; END_VAR
VAR_OUTPUT busy, failed : BOOL; losses : INT; END_VAR
VAR tries : INT; waiting : BOOL; reply, rest : TON; END_VAR
IF NOT busy AND send THEN
  busy := TRUE; waiting := TRUE; failed := FALSE; tries := 1;
ELSIF waiting AND answer THEN
  busy := FALSE; waiting := FALSE;
ELSIF reply.Q THEN
  waiting := FALSE;
  IF tries >= 4 THEN busy := FALSE; failed := TRUE; losses := MIN(losses + 1, 1000); END_IF
ELSIF rest.Q THEN
  waiting := TRUE; tries := tries + 1;
END_IF
reply(IN := waiting, PT := T#2s);
rest(IN := busy AND NOT waiting, PT := T#500ms);
END_FUNCTION_BLOCK
