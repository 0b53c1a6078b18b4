# The inner loop can be entered from outside too, provided that the constant it reads is in place.
    push! 3
    call! root
    exit
root:
    push! 5
    jump! head
    data1 [ 0 ]
head:
    store8!! (+ $2 -1) &2
    jump_zero!! (<u (* $2 $0) 5) head
    set_sp! &1
    return

# ---
# b0(v0, v1):
#   if v1 == 10 then b1 else b2
# b1():
#   store8 sp-8 = 5
#   v2 = load8 sp+8
#   goto b3((v0 + -3), v2)
# b2():
#   v3 = load8 sp-8
#   need v3 == 5, else exit to 16 {}
#   v4 = load8 sp+8
#   goto b3(v0, v4)
# b3(v5, v6):
#   need fuel v5, else exit to 40 {-40: 32, -32: 8, -24: 5, -16: (((v6 + -1) * 5) <u 5), +8: (v6 + -1)}
#   if not ((v6 + -1) * 5) <u 5 then b4 else b5
# b4():
#   goto b3((v5 + -21), (v6 + -1))
# b5():
#   v7 = load8 sp+0
#   store8 sp-40 = 32
#   store8 sp+8 = (v6 + -1)
#   store8 sp-32 = 8
#   store8 sp-24 = 5
#   store8 sp-16 = (((v6 + -1) * 5) <u 5)
#   return to v7 with sp+8, steps (v5 + 24)
