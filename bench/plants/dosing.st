(* Doses by weight, coarse and then fine. The valve closes 300 ms late. *)
PROGRAM Dosing
VAR_INPUT start : BOOL; flow : DINT; END_VAR
VAR grams : DINT; coarse, fine, busy : BOOL; lag : TOF; END_VAR
IF start AND NOT busy AND NOT lag.Q THEN grams := 0; busy := TRUE; END_IF
coarse := busy AND grams < 9000;
fine := busy AND grams < 10000;
busy := fine;
lag(IN := coarse, PT := T#300ms);
IF lag.Q THEN grams := grams + flow; ELSIF fine THEN grams := grams + 1; END_IF
END_PROGRAM
