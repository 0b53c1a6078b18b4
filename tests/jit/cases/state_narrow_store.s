# A narrow store merges into its word, and a narrow load takes it out again without a load.
    push* [ 3 4 ]
    call! root
    exit
root:
    store4!! $2 &1
    store8!! (load4 &1) &2
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+16
#   v3 = load8 sp+8
#   v4 = load8 sp+0
#   store8 sp+8 = ((v3 & 0xffffffff00000000) | (v2 & 0xffffffff))
#   store8 sp-8 = (v2 & 0xffffffff)
#   store8 sp-24 = 24
#   store8 sp-16 = sp+16
#   store8 sp+16 = (v2 & 0xffffffff)
#   return to v4 with sp+8, steps (v0 + 17)
