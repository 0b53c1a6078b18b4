# This pointer has been seen to point at the caller's word. A guard keeps it away from the words
# below that, which stay in registers.
    push! 5
    push! &0
    call! root
    exit
root:
    store8!! 6 $1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   need not (v2 + 0xfffffffffff10165) <u sp-982667, else exit to 18 {-24: 16, -16: v2, -8: 6}
#   need v2 <u 0xffff9, else exit to 18 {-24: 16, -16: v2, -8: 6}
#   need v2 past code, else exit to 18 {-24: 16, -16: v2, -8: 6}
#   store8 v2 = 6
#   v3 = load8 sp+0
#   store8 sp-8 = 6
#   store8 sp-24 = 16
#   store8 sp-16 = v2
#   return to v3 with sp+8, steps (v0 + 7)
