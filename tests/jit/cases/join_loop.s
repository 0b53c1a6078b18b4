# A loop keeps its counter and sum in parameters, and pays for its steps once a turn.
    push* [ 0 9 ]
    call! root
    exit
root:
    store8!! (+ $2 $1) &2
    store8!! (+ $1 -1) &1
    jump_not_zero!! $1 root
    return

# ---
# b0(v0):
#   v1 = load8 sp+16
#   v2 = load8 sp+8
#   goto b1(v0, v1, v2)
# b1(v3, v4, v5):
#   need fuel v3, else exit to 42 {-32: 24, -24: sp+8, -16: (v5 + -1), -8: (v5 + -1), +8: (v5 + -1), +16: (v4 + v5)}
#   if not (v5 + -1) == 0 then b2 else b3
# b2():
#   goto b1((v3 + -29), (v4 + v5), (v5 + -1))
# b3():
#   v6 = load8 sp+0
#   store8 sp+16 = (v4 + v5)
#   store8 sp-8 = (v5 + -1)
#   store8 sp-16 = (v5 + -1)
#   store8 sp-32 = 24
#   store8 sp-24 = sp+8
#   store8 sp+8 = (v5 + -1)
#   return to v6 with sp+8, steps (v3 + 29)
