# A small callee is inlined, and its return costs nothing. So is one level of the recursion;
# the next stays a call.
    push! 3
    call! root
    exit
root:
    jump_zero!! $1 done
    push! $1
    call! decrement
    call! root
    set_sp! &1
done:
    return
decrement:
    store8!! (+ $1 -1) &1
    return

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   if not v2 == 0 then b1 else b2
# b1():
#   if not (v2 + -1) == 0 then b3 else b4
# b2():
#   v3 = load8 sp+0
#   store8 sp-16 = 8
#   store8 sp-8 = v2
#   return to v3 with sp+8, steps (v0 + 74)
# b3():
#   store8 sp-8 = (v2 + -1)
#   store8 sp-16 = 36
#   store8 sp-56 = 16
#   store8 sp-48 = sp-24
#   store8 sp-24 = (v2 + -2)
#   store8 sp-32 = 36
#   store8 sp-40 = 0
#   v4 = call 10 with sp-32, steps (v0 + 18)
#   need fuel (v4 + -80), else exit to 36 {}
#   v5 = load8 sp-24
#   v6 = load8 sp-16
#   if v6 == 36 then b5 else b6
# b4():
#   store8 sp-40 = 16
#   store8 sp-8 = (v2 + -1)
#   store8 sp-16 = 36
#   store8 sp-32 = 8
#   store8 sp-24 = (v2 + -1)
#   goto b7((v0 + -35))
# b5():
#   goto b7((v4 + -80))
# b6():
#   chain to v6 with sp-8, steps (v4 + -2)
# b7(v7):
#   v8 = load8 sp-8
#   v9 = load8 sp+0
#   return to v9 with sp+8, steps (v7 + 76)
