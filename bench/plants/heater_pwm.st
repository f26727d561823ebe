(* Turns a percentage into pulses of a 2 s period, and adds up the time on. *)
FUNCTION_BLOCK HeaterPwm
VAR_INPUT percent : INT; END_VAR
VAR_OUTPUT heat : BOOL; on_ticks : INT; END_VAR
VAR tick, width : INT; END_VAR
IF tick = 0 THEN width := 2 * LIMIT(0, percent, 80); on_ticks := 0; END_IF
heat := tick < width;
IF heat THEN on_ticks := on_ticks + 1; END_IF
tick := (tick + 1) MOD 200;
END_FUNCTION_BLOCK
