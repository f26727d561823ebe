(* Greases for 3 s after every 200 strokes, and warns when 40 shots have emptied the cartridge. *)
FUNCTION_BLOCK Lubrication
VAR_INPUT top, bottom : BOOL; END_VAR
VAR_OUTPUT pump, refill : BOOL; END_VAR
VAR was_down : BOOL; strokes, shots : INT; shot : TP; END_VAR
IF bottom AND NOT top THEN was_down := TRUE; END_IF
IF top AND NOT bottom AND was_down AND NOT pump THEN was_down := FALSE; strokes := strokes + 1; END_IF
shot(IN := strokes >= 200, PT := T#3s);
IF strokes >= 200 THEN strokes := 0; shots := MIN(shots + 1, 99); END_IF
pump := shot.Q;
refill := shots >= 40;
END_FUNCTION_BLOCK
