# One check serves two fields of a struct. A global and a masked table index need none.
    push! table
    call! root
    exit
root:
    store8!! (+ (load8 $1) (load8 (+ $1 8))) total
    store1!! (load1 (+ table (& (load8 total) 15))) $1
    return
total:
    data8 [ 0 ]
table:
    data8 [ 1 2 ]

# ---
# b0(v0, v1):
#   v2 = load8 sp+8
#   need v2 <u 0xefeba, else exit to 17 {-16: 8, -8: v2}
#   v3 = load8 v2
#   v4 = load8 (v2 + 8)
#   store8 54 = (v3 + v4)
#   v5 = load8 54
#   v6 = load1 ((v5 & 15) + 62)
#   need v2 past code, else exit to 52 {-24: 16, -16: v2, -8: v6}
#   store1 v2 = v6
#   v7 = load8 sp+0
#   store8 sp-8 = v6
#   store8 sp-24 = 16
#   store8 sp-16 = v2
#   return to v7 with sp+8, steps (v0 + 34)
