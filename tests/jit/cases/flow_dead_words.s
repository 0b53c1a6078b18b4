# The two paths leave different popped words, but they are replaced before anything could look, so
# neither path stores them.
    push! 0
    call! root
    store8!! 1 &0
    call! root
    exit
root:
    jump_zero!! $1 zero
    store8!! (* $1 7) &1
    jump! both
zero:
    store8!! 9 &1
    jump! both
    data1 [ 0 ]
both:
    store8!! (+ $1 $1) &1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   if v2 == 0 then b1 else b2
# b1():
#   goto b3(9, v0)
# b2():
#   goto b3((v2 * 7), (v0 + -5))
# b3(v3, v4):
#   v5 = load8 sp+0
#   store8 sp-8 = (v3 + v3)
#   store8 sp-24 = 16
#   store8 sp-16 = sp+8
#   store8 sp+8 = (v3 + v3)
#   return to v5 with sp+8, steps (v4 + 26)
