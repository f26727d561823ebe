(* A parts washer: five timed steps with one timer, and a door lock. *)
FUNCTION_BLOCK WashCycle
VAR_INPUT start : BOOL; END_VAR
VAR_OUTPUT locked, spraying, drying : BOOL; END_VAR
VAR step, last : INT; preset : TIME; timer : TON; END_VAR
last := step;
CASE step OF
0: IF start THEN step := 10; END_IF
10: preset := T#3s; IF timer.Q THEN step := 20; END_IF
20: preset := T#4m; IF timer.Q THEN step := 30; END_IF
30: preset := T#20s; IF timer.Q THEN step := 40; END_IF
40: preset := T#2m; IF timer.Q THEN step := 50; END_IF
50: preset := T#45s; IF timer.Q THEN step := 0; END_IF
END_CASE
timer(IN := step = last AND step <> 0, PT := preset);
locked := step <> 0;
spraying := step = 20;
drying := step = 40;
END_FUNCTION_BLOCK
