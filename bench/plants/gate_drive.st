(* A sliding gate that stays open for 30 s, with a model of its travel in millimetres. *)
PROGRAM GateDrive
VAR_INPUT call, beam : BOOL; END_VAR
VAR position : INT; opening, closing : BOOL; hold : TON; END_VAR
IF call OR (beam AND closing) THEN opening := TRUE; closing := FALSE; END_IF
IF position >= 4000 THEN opening := FALSE; END_IF
hold(IN := position >= 4000 AND NOT call AND NOT beam, PT := T#30s);
IF hold.Q THEN closing := TRUE; END_IF
IF position <= 0 THEN closing := FALSE; END_IF
IF opening THEN position := position + 3; ELSIF closing THEN position := position - 2; END_IF
END_PROGRAM
