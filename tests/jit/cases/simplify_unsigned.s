# Subtraction, shifts and equality come back as such; a division by 10 becomes a product.
    push* [ 3 4 5 ]
    call! root
    exit
root:
    store8!! (<< (+ $1 -$2) (& $3 63)) &3
    store8!! (= $1 $2) &2
    store8!! (/u (load4 &1) 10) &1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   v3 = load8 sp+16
#   v4 = load8 sp+24
#   v5 = load8 sp+0
#   store8 sp+24 = ((v2 - v3) << (v4 & 63))
#   store8 sp+16 = (v2 == v3)
#   store8 sp-8 = ((v2 & 0xffffffff) *high 0x199999999999999a)
#   store8 sp-24 = 16
#   store8 sp-16 = sp+8
#   store8 sp+8 = ((v2 & 0xffffffff) *high 0x199999999999999a)
#   return to v5 with sp+8, steps (v0 + 50)
