# Signed comparison, sign extension and an arithmetic shift are one operation each.
    push* [ 3 4 5 ]
    call! root
    exit
root:
    store8!! (<s $1 $2) &3
    store8!! (sigx2 $2) &2
    store8!! (>>s $1 5) &1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   v3 = load8 sp+16
#   v4 = load8 sp+0
#   store8 sp+24 = (v2 <s v3)
#   store8 sp+16 = signed16(v3)
#   store8 sp-8 = (v2 >>s 5)
#   store8 sp-24 = 16
#   store8 sp-16 = sp+8
#   store8 sp+8 = (v2 >>s 5)
#   return to v4 with sp+8, steps (v0 + 54)
