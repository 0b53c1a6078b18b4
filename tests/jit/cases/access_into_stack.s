# This pointer has been seen to point at the caller's word. It is kept off the words below that,
# which stay in registers.
    push! 5
    push! &0
    call! root
    exit
root:
    store8!! 6 $1
    return

# ---
# b0(v0):
#   v1 = load8 sp+8
#   need not (v1 + 0xfffffffffff10165) <u sp-982667, else exit to 18 {-24: 16, -16: v1, -8: 6}
#   need v1 <u 0xffff9, else exit to 18 {-24: 16, -16: v1, -8: 6}
#   need no code at v1, else exit to 18 {-24: 16, -16: v1, -8: 6}
#   store8 v1 = 6
#   v2 = load8 sp+0
#   store8 sp-8 = 6
#   store8 sp-24 = 16
#   store8 sp-16 = v1
#   return to v2 with sp+8, steps (v0 + 7)
