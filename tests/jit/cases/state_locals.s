# Locals are values, and each word is stored once, with the last value that it had.
    push* [ 3 4 ]
    call! root
    exit
root:
    push! (+ $1 $2)
    store8!! (* $0 $0) &0
    store8! &2
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   v3 = load8 sp+16
#   v4 = load8 sp+0
#   store8 sp-32 = 8
#   store8 sp-8 = ((v2 + v3) * (v2 + v3))
#   store8 sp-24 = 16
#   store8 sp-16 = sp+8
#   store8 sp+8 = ((v2 + v3) * (v2 + v3))
#   return to v4 with sp+8, steps (v0 + 25)
