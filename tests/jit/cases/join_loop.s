# A loop keeps its counter and sum in parameters, and subtracts its steps from the fuel once a turn.
    push* [ 0 9 ]
    call! root
    exit
root:
    store8!! (+ $2 $1) &2
    store8!! (+ $1 -1) &1
    jump_not_zero!! $1 root
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+16
#   v3 = load8 sp+8
#   goto b1(v0, v2, v3)
# b1(v4, v5, v6):
#   need fuel v4, else exit to 42 {-32: 24, -24: sp+8, -16: (v6 + -1), -8: (v6 + -1), +8: (v6 + -1), +16: (v5 + v6)}
#   if not (v6 + -1) == 0 then b2 else b3
# b2():
#   goto b1((v4 + -29), (v5 + v6), (v6 + -1))
# b3():
#   v7 = load8 sp+0
#   store8 sp+16 = (v5 + v6)
#   store8 sp-8 = (v6 + -1)
#   store8 sp-16 = (v6 + -1)
#   store8 sp-32 = 24
#   store8 sp-24 = sp+8
#   store8 sp+8 = (v6 + -1)
#   return to v7 with sp+8, steps (v4 + 29)
