TYPE Overlay : UNION w : WORD; b : ARRAY[0..1] OF BYTE; END_UNION END_TYPE
VAR_GLOBAL flag : BOOL; END_VAR

INTERFACE Action METHOD Fire END_METHOD END_INTERFACE
FUNCTION_BLOCK Trigger IMPLEMENTS Action
VAR_OUTPUT fired : BOOL; END_VAR
METHOD Fire
  fired := TRUE; flag := TRUE;
END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Keeper
VAR_IN_OUT x : INT; END_VAR
VAR_OUTPUT p : POINTER TO INT; END_VAR
  p := ADR(x);
END_FUNCTION_BLOCK

FUNCTION_BLOCK Pointers
VAR taken, lent, alone, seen, seen_lent : INT; p : POINTER TO INT; keeper : Keeper; END_VAR
  taken := 1; lent := 1; alone := 1;
  p^ := 2;
  seen := taken; seen_lent := lent;
  p := ADR(taken);
  keeper(x := lent);
  IF seen = 0 THEN p := keeper.p; END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK References
VAR target : INT; r : REFERENCE TO INT; END_VAR
  target := 1; r REF= target; r := 2;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Interfaces
VAR t : Trigger; a : Action; alone : BOOL; END_VAR
  flag := FALSE; t.fired := FALSE;
  a := t; a.Fire();
END_FUNCTION_BLOCK

FUNCTION_BLOCK Opaque
VAR_INPUT x : REAL; END_VAR
VAR u : Overlay; s : STRING; same, before, after, twice : BOOL; y : REAL; given, alone : INT; v : Vendor; END_VAR
VAR big : ARRAY[0..19999] OF INT; at : UINT; END_VAR
  u.w := 0; u.b[0] := 1;
  s := 'a'; same := s = 'b';
  y := SIN(x);
  given := 0; alone := 0;
  before := v.busy; v(data := given); after := v.busy; twice := v.busy;
  big[7] := 0; big[at] := 1; at := (at + 1) MOD 10;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Built
VAR_OUTPUT size, plain : INT; END_VAR
METHOD FB_init : BOOL
  size := 4;
END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Foreign
VAR x : INT; END_VAR
  x := 0;
  {{ set_x(1); }}
END_FUNCTION_BLOCK

FUNCTION CheckRangeSigned : DINT
VAR_INPUT value, lower, upper : DINT; END_VAR
  CheckRangeSigned := LIMIT(lower, value, upper);
END_FUNCTION

FUNCTION_BLOCK Ranged
VAR share : INT (0..100); wide : INT := 200; END_VAR
  share := wide;
END_FUNCTION_BLOCK

PROGRAM Overlapping
VAR word AT %MW0 : WORD; low AT %MX0.0 : BOOL; END_VAR
  low := FALSE; word := 1;
END_PROGRAM

FUNCTION Scratch : INT
VAR own : INT; p : POINTER TO INT; END_VAR
  p := ADR(own); p^ := 1; Scratch := own;
END_FUNCTION

FUNCTION AddressOf : POINTER TO INT
VAR_IN_OUT x : INT; END_VAR
  AddressOf := ADR(x);
END_FUNCTION

// The loops have no known end. In the second, a pass writes to what the pass before has lent.
FUNCTION_BLOCK AddressesInLoops
VAR s : STRING; i, got, alone, seen : INT; p : POINTER TO INT; END_VAR
VAR_TEMP lent : INT; END_VAR
  alone := 1; lent := 1;
  FOR i := 1 TO LEN(s) DO got := Scratch(); END_FOR;
  FOR i := 1 TO LEN(s) DO p^ := 2; p := AddressOf(lent); END_FOR;
  seen := lent;
END_FUNCTION_BLOCK
