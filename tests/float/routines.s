# GCC Cross Compiler for ivm64, version 3.4.1 (Dec 23 2026, 18:34:44)
#	.file	"routines.c"
#	.text

#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: shift_sticky
shift_sticky:
	push! 0
	push! 0
	push! 0
	load8! &4
	store8! &2
	load4! &5
	store8! &3
	store8! &0
	load4! &1
	load8! &1
	load8! &1
	shift_ru
	store8! &1
	load4! &2
	store8! &3
	load8! &0
	load8! &3
	shift_l
	load8! &2
	xor
	load8! &0
	store8! &3
	neg
	load8! &2
	or
	push! 63
	shift_ru
	load8! &1
	or
	store8! &5
	set_sp! &3
	return

# FUNCTION ENDS: shift_sticky
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: pack
pack:
	set_sp! &-5
	load8! &8
	store8! &2
	store8! &0
	load8! &8
	load8! &0
	shift_ru! 54
	jump_not_zero! .L4
.L5:
	push! 8
	shift_l
	load8! &1
	add! -8
	store8! &2
	load8! &0
	shift_ru! 54
	jump_zero! .L5
	jump! .L8
.L4:
	load8! &0
	shift_ru! 62
	jump_not_zero! .L7
.L8:
	push! 1
	shift_l
	load8! &1
	add! -1
	store8! &2
	load8! &0
	shift_ru! 62
	jump_zero! .L8
.L7:
	load4! &6
	push! 23
	xor
	push! 1
	lt_u
	jump_zero! .L9
	load8! &1
	add! 127
	store8! &2
	push! 254
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	jump_zero! .L11
	jump! .L17
.L9:
	load8! &1
	add! 1023
	store8! &2
	push! 2046
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	jump_zero! .L11
	push! -9223372036854775808
	store8! &2
	jump! .L10
.L17:
	push! 2147483648
	store8! &2
.L10:
	store8! &0
	load4! &5
	push! 1
	load8! &1
	shift_l
	load8! &2
	sub
	neg
	store8! &1
	jump! .L3
.L11:
	push! 0
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	jump_zero! .L13
	load8! &1
	add! -1
	store8! &3
	load4! &6
	pow2
	load8! &3
	mult
	store8! &4
	jump! .L14
.L13:
	load4! &7
	push! 3
	xor
	jump_zero! .L18
	push! 1
	load8! &2
	sub
	load8! &1
	call! shift_sticky
	store8! &2
	store8! &0
	push! 0
	store8! &4
.L14:
	load4! &6
	sub! 62
	neg
	store8! &3
	load4! &2
	store8! &2
	load8! &0
	load8! &2
	shift_ru
	store8! &2
	load4! &7
	push! 2
	xor
	jump_zero! .L15
	load4! &6
	sub! 61
	neg
	and! 4294967295
	store8! &5
	push! 1
	load8! &5
	shift_l
	store8! &5
	load4! &7
	push! 1
	xor
	push! 1
	lt_u
	jump_zero! .L16
	load8! &0
	load8! &5
	add
	store8! &2
	store8! &0
	load4! &1
	load8! &1
	load8! &1
	shift_ru
	store8! &2
	jump! .L15
.L16:
	load8! &4
	add! -1
	store8! &5
	load8! &1
	and! 1
	load8! &5
	load8! &2
	add
	add
	store8! &2
	store8! &0
	load4! &1
	load8! &1
	load8! &1
	shift_ru
	store8! &2
.L15:
	store8! &0
	load8! &2
	load8! &1
	add
	jump! .L3
.L18:
	store8! &0
	push! 0
.L3:
	load8! &0
	store8! &7
	set_sp! &5
	return

# FUNCTION ENDS: pack
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: unpack
unpack:
	push! 0
	push! 0
	push! 0
	push! 0
	store8! &0
	load4! &4
	push! -1
	load8! &1
	shift_l
	not
	load8! &7
	and
	store8! &1
	load4! &5
	push! 23
	xor
	push! 1
	lt_u
	jump_zero! .L39
	jump! .L28
.L33:
	load8! &1
	load8! &3
	sub
	store8! &3
	load8! &0
	shift_ru! 61
	jump_zero! .L30
	load8! &2
	load8! &8
	store8! &3
	load8! &2
	store8
	jump! .L27
.L30:
	load8! &2
	add! -1
	store8! &2
.L32:
	push! 1
	shift_l
	load8! &0
	shift_ru! 61
	store8! &4
	load8! &1
	store8! &3
	load8! &1
	add! -1
	store8! &2
	load8! &3
	jump_zero! .L32
	load8! &2
	load8! &8
	store8! &3
	load8! &2
	store8
	jump! .L27
.L40:
	push! 38
	shift_l
	push! 127
	store8! &3
	push! 1
	store8! &2
	jump! .L33
.L28:
	load8! &6
	shift_ru! 23
	and! 255
	store8! &2
	load8! &1
	jump_not_zero! .L34
	jump! .L40
.L36:
	load4! &2
	pow2
	load8! &1
	mult
	store8! &1
	push! 1023
	store8! &3
	push! 1
	store8! &2
	jump! .L33
.L39:
	load4! &5
	sub! 61
	neg
	store8! &3
	load8! &6
	and! 9223372036854775807
	store8! &4
	load4! &5
	store8! &2
	load8! &3
	load8! &2
	shift_ru
	store8! &2
	load8! &1
	jump_zero! .L36
	load4! &5
	store8! &4
	push! 1
	load8! &4
	shift_l
	load8! &1
	or
	store8! &4
	load4! &2
	pow2
	load8! &4
	mult
	store8! &1
	push! 1023
	store8! &3
	jump! .L33
.L34:
	push! 38
	shift_l
	push! 2305843009213693952
	or
	push! 127
	store8! &3
	jump! .L33
.L27:
	load8! &0
	store8! &6
	set_sp! &4
	return

# FUNCTION ENDS: unpack
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add
add:
	set_sp! &-10
	load8! &13
	store8! &3
	load8! &14
	store8! &4
	load4! &11
	push! 23
	xor
	jump_zero! .L55
	push! 9223372036854775807
	store8! &6
	push! -9223372036854775808
	store8! &5
	jump! .L43
.L55:
	push! 2147483647
	store8! &6
	push! 2147483648
	store8! &5
.L43:
	load8! &5
	load8! &3
	and
	store8! &2
	store8! &0
	load4! &10
	push! 1
	load8! &1
	shift_l
	load8! &5
	sub
	neg
	store8! &1
	load8! &0
	load8! &2
	lt_u
	not
	jump_zero! .L44
	load8! &5
	load8! &4
	and
	store8! &7
	load8! &0
	load8! &7
	lt_u
	jump_zero! .L45
.L44:
	load8! &0
	or! 4660
	store8! &2
	jump! .L42
.L45:
	load8! &2
	load8! &4
	xor
	load8! &5
	and
	store8! &8
	load8! &1
	load8! &7
	lt_u
	not
	jump_zero! .L47
	load8! &0
	load8! &2
	xor
	push! 1
	lt_u
	jump_zero! .L48
	load8! &2
	store8! &2
	jump! .L53
.L58:
	load8! &3
	store8! &2
	load8! &2
	store8! &4
.L53:
	load8! &7
	jump_zero! .L42
	load8! &5
	load8! &4
	and
	load8! &1
	xor
	push! 1
	lt_u
	jump_zero! .L42
	load8! &0
	or! 4660
	store8! &2
	jump! .L42
.L48:
	load8! &1
	jump_not_zero! .L49
	load8! &2
	load8! &4
	and
	store8! &2
	jump! .L42
.L49:
	load8! &2
	load8! &5
	and
	store8! &5
	load8! &6
	store8! &2
	load8! &3
	load8! &3
	store8! &5
	store8! &3
.L54:
	load8! &1
	jump_zero! .L56
	push! &0
	add! 64
	load8! &4
	load4! &13
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &4
	push! &0
	add! 72
	load8! &3
	load4! &13
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &8
	load8! &10
	sub
	store8! &2
	load8! &1
	xor! 0x8000000000000000
	lt_u! -9223372036854775744
	jump_zero! .L57
	load8! &1
	load8! &1
	call! shift_sticky
	store8! &2
	store8! &0
	jump! .L50
.L57:
	store8! &0
	push! 1
.L50:
	load8! &7
	jump_zero! .L51
	load8! &3
	load8! &1
	sub
	and! 9223372036854775807
	store8! &2
	jump! .L52
.L51:
	load8! &0
	load8! &4
	add
	and! 9223372036854775807
	store8! &2
.L52:
	load8! &1
	jump_zero! .L42
	store8! &0
	load8! &7
	push! 1
	add
	load8! &1
	load8! &1
	load4! &14
	load4! &14
	call! pack
	store8! &4
	set_sp! &3
	load8! &0
	load8! &5
	or
	store8! &2
	jump! .L42
.L56:
	load8! &3
	store8! &2
	jump! .L42
.L47:
	load8! &3
	load8! &5
	and
	store8! &5
	load8! &0
	load8! &7
	xor
	push! 1
	lt_u
	jump_zero! .L54
	jump! .L58
.L42:
	load8! &1
	store8! &12
	set_sp! &10
	return

# FUNCTION ENDS: add
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: multiply
multiply:
	set_sp! &-10
	load4! &11
	push! 23
	xor
	jump_zero! .L76
	push! 9223372036854775807
	store8! &3
	push! -9223372036854775808
	store8! &4
	jump! .L67
.L76:
	push! 2147483647
	store8! &3
	push! 2147483648
	store8! &4
.L67:
	load8! &13
	load8! &3
	and
	store8! &2
	store8! &0
	load4! &10
	push! 1
	load8! &1
	shift_l
	load8! &4
	sub
	neg
	store8! &1
	load8! &0
	load8! &2
	lt_u
	not
	jump_zero! .L68
	load8! &14
	load8! &3
	and
	store8! &5
	load8! &0
	load8! &5
	lt_u
	jump_zero! .L69
.L68:
	load8! &0
	or! 4660
	store8! &3
	jump! .L66
.L69:
	load8! &13
	load8! &15
	xor
	load8! &4
	and
	store8! &3
	load8! &0
	load8! &2
	xor
	jump_zero! .L71
	load8! &0
	load8! &5
	xor
	push! 1
	lt_u
	jump_zero! .L72
.L71:
	load8! &1
	jump_zero! .L73
	load8! &4
	jump_zero! .L73
	load8! &2
	load8! &1
	or
	store8! &3
	jump! .L66
.L73:
	load8! &0
	or! 4660
	store8! &3
	jump! .L66
.L72:
	load8! &1
	jump_zero! .L66
	load8! &4
	jump_zero! .L66
	push! &0
	add! 64
	load8! &14
	load4! &13
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &4
	push! &0
	add! 72
	load8! &15
	load4! &13
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &8
	load8! &10
	add
	add! 2
	store8! &2
	load4! &11
	push! 23
	xor
	jump_zero! .L77
	push! -1023
	store8! &6
	jump! .L74
.L77:
	push! -127
	store8! &6
.L74:
	load4! &11
	load8! &6
	sub
	neg
	and! 4294967295
	xor! 2147483648
	add! -2147483648
	store8! &5
	load8! &1
	xor! 0x8000000000000000
	load8! &5
	xor! 0x8000000000000000
	lt_u
	not
	jump_zero! .L66
	load8! &3
	shift_ru! 31
	store8! &5
	load8! &3
	and! 2147483647
	store8! &7
	load8! &0
	shift_ru! 31
	store8! &4
	push! 2147483647
	and
	load8! &6
	load8! &1
	mult
	load8! &0
	store8! &7
	shift_ru! 31
	store8! &8
	load8! &6
	load8! &4
	mult
	load8! &5
	load8! &2
	mult
	add
	load8! &8
	add
	store8! &1
	load8! &5
	load8! &1
	or
	shift_l! 33
	load8! &0
	store8! &7
	neg
	load8! &6
	or
	push! 63
	shift_ru
	store8! &6
	load8! &0
	shift_ru! 31
	load8! &5
	load8! &5
	mult
	add
	load8! &6
	or
	load8! &2
	load4! &14
	load4! &14
	call! pack
	store8! &4
	set_sp! &3
	load8! &2
	load8! &1
	or
	store8! &3
.L66:
	load8! &2
	store8! &12
	set_sp! &10
	return

# FUNCTION ENDS: multiply
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: compare
compare:
	push! 0
	push! 0
	push! 0
	push! 0
	load4! &5
	push! 23
	xor
	jump_zero! .L98
	push! 9223372036854775807
	store8! &2
	push! -9223372036854775808
	store8! &3
	jump! .L92
.L98:
	push! 2147483647
	store8! &2
	push! 2147483648
	store8! &3
.L92:
	store8! &0
	load8! &5
	load8! &1
	and
	load4! &5
	store8! &4
	push! 1
	load8! &4
	shift_l
	load8! &3
	sub
	neg
	store8! &4
	load8! &3
	load8! &1
	lt_u
	not
	jump_zero! .L99
	load8! &7
	load8! &2
	and
	store8! &2
	load8! &3
	load8! &2
	lt_u
	not
	jump_zero! .L100
	load8! &6
	load8! &3
	and
	store8! &4
	load8! &7
	load8! &3
	and
	store8! &3
	load8! &3
	jump_not_zero! .L94
	load8! &2
	jump_zero! .L95
	load8! &1
	neg
	store8! &2
	jump! .L96
.L94:
	neg
	load8! &2
	jump_zero! .L95
	load8! &1
	neg
	store8! &2
.L95:
	load8! &0
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	not
	jump_zero! .L101
.L96:
	push! 1
	store8! &3
	load8! &1
	xor! 0x8000000000000000
	load8! &1
	xor! 0x8000000000000000
	lt_u
	not
	jump_zero! .L97
	push! 0
	store8! &3
.L97:
	store8! &0
	load1! &1
	jump! .L91
.L99:
	store8! &0
	push! 2
	jump! .L91
.L100:
	store8! &0
	push! 2
	jump! .L91
.L101:
	store8! &0
	push! -1
.L91:
	load8! &0
	store8! &6
	set_sp! &4
	return

# FUNCTION ENDS: compare
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: from_unsigned
from_unsigned:
	push! 0
	load8! &3
	and! 0x8000000000000000
	jump_zero! .L110
	push! 1
	load8! &4
	call! shift_sticky
	store8! &2
	store8! &0
	load8! &0
	push! 63
	push! 0
	load4! &5
	call! pack
	store8! &4
	set_sp! &3
	load8! &0
	store8! &4
	jump! .L111
.L110:
	load8! &3
	jump_zero! .L111
	load8! &3
	push! 62
	push! 0
	load4! &5
	call! pack
	store8! &4
	set_sp! &3
	load8! &0
	store8! &4
.L111:
	load8! &3
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: from_unsigned
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: to_integer
to_integer:
	push! 0
	push! 0
	push! 0
	load4! &4
	push! 23
	xor
	push! 1
	lt_u
	jump_zero! .L117
	load8! &6
	shift_ru! 23
	and! 255
	store8! &1
	push! 127
	store8! &2
	push! 2147483648
	store8! &3
	jump! .L118
.L117:
	load8! &6
	and! 9223372036854775807
	store8! &2
	store8! &0
	load4! &3
	load8! &1
	load8! &1
	shift_ru
	store8! &1
	push! 1023
	store8! &2
	push! -9223372036854775808
	store8! &3
.L118:
	load8! &1
	sub
	load8! &0
	and! 0x8000000000000000
	lt_u! 1
	jump_zero! .L120
	load4! &5
	xor! 2147483648
	add! -2147483648
	store8! &2
	load8! &0
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	jump_zero! .L121
	load4! &4
	sub! 63
	neg
	and! 4294967295
	store8! &2
	load8! &6
	load8! &2
	shift_l
	or! -9223372036854775808
	store8! &2
	push! 63
	load8! &1
	sub
	and! 4294967295
	store8! &1
	load8! &1
	load8! &1
	shift_ru
	store8! &1
	load8! &6
	load8! &3
	and
	jump_zero! .L116
	neg
	jump! .L116
.L120:
	store8! &0
	push! 0
	jump! .L116
.L121:
	store8! &0
	push! 77
.L116:
	load8! &0
	store8! &5
	set_sp! &3
	return

# FUNCTION ENDS: to_integer
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: next_random
next_random:
	push! 0
	push! 0
	load8! random_state
	mult! 6364136223846793005
	add! 1442695040888963407
	store8! &1
	load8! &0
	store8! random_state
	load8! &0
	shift_ru! 32
	load8! &1
	xor
	store8! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: next_random
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: operand
operand:
	set_sp! &-8
	call! next_random
	load8! &0
	store8! &4
	load8! &0
	shift_ru! 20
	store8! &5
	call! next_random
	load4! &9
	push! 23
	xor
	push! 1
	lt_u
	jump_zero! .L135
	push! 4294967295
	and
	push! 2147483648
	store8! &7
	jump! .L129
.L135:
	push! -9223372036854775808
	store8! &7
.L129:
	load4! &9
	store8! &2
	push! 1
	load8! &2
	shift_l
	load8! &0
	store8! &7
	add! -1
	load8! &7
	sub
	load8! &1
	and
	store8! &2
	load8! &4
	and! 16
	jump_zero! .L130
	load8! &3
	shift_ru! 28
	store8! &8
	load4! &9
	add! 1
	and! 4294967295
	xor! 2147483648
	add! -2147483648
	store8! &3
	load8! &7
	load8! &3
	rem_u
	and! 4294967295
	store8! &3
	push! -1
	load8! &3
	shift_l
	load8! &2
	and
	store8! &2
.L130:
	load8! &4
	and! 15
	store8! &3
	load8! &2
	jump_not_zero! .L131
	load8! &6
	load8! &6
	sub
	load8! &2
	or
	store8! &2
	jump! .L128
.L131:
	push! 2
	load8! &3
	lt_u
	jump_zero! .L128
	push! 4
	load8! &3
	lt_u
	jump_zero! .L136
	load4! &9
	push! 23
	xor
	jump_zero! .L137
	push! 1019
	store8! &6
	jump! .L133
.L137:
	push! 123
	store8! &6
.L133:
	store8! &0
	load8! &2
	push! 36
	shift_ru
	load8! &4
	and! 32
	jump_zero! .L138
	push! 8
	store8! &3
	jump! .L134
.L138:
	push! 72
	store8! &3
.L134:
	load8! &0
	load8! &3
	rem_u
	load8! &6
	add
	store8! &3
	load4! &9
	pow2
	load8! &3
	mult
	load8! &2
	or
	store8! &2
	jump! .L128
.L136:
	load8! &0
	store8! &2
.L128:
	load8! &1
	store8! &10
	set_sp! &8
	return

# FUNCTION ENDS: operand
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: mix
mix:
	push! 0
	load8! hash
	shift_ru! 32
	load8! hash
	xor
	load8! &3
	xor
	mult! 1099511628211
	store8! hash
	store8! &0
	return

# FUNCTION ENDS: mix
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: convert
convert:
	set_sp! &-6
	load4! &7
	push! 23
	xor
	jump_zero! .L162
	push! 9223372036854775807
	store8! &3
	store8! &0
	push! -9223372036854775808
	jump! .L146
.L162:
	push! 2147483647
	store8! &3
	store8! &0
	push! 2147483648
.L146:
	load8! &9
	load8! &1
	and
	store8! &2
	load4! &7
	store8! &4
	push! 1
	load8! &4
	shift_l
	load8! &1
	sub
	neg
	store8! &1
	load8! &9
	load8! &3
	and
	store8! &3
	load8! &1
	jump_zero! .L147
	load4! &8
	push! 23
	xor
	jump_zero! .L148
	load8! &0
	load8! &3
	lt_u
	jump_zero! .L175
	jump! .L163
.L148:
	load8! &0
	load8! &3
	lt_u
	jump_zero! .L176
	jump! .L164
.L147:
	load8! &0
	load8! &3
	lt_u
	jump_zero! .L152
	load4! &8
	push! 23
	xor
	push! 1
	lt_u
	jump_zero! .L165
	push! 2147483648
	store8! &2
	jump! .L149
.L163:
	push! -9223372036854775808
	store8! &2
	jump! .L149
.L164:
	push! 2147483648
	store8! &2
	jump! .L149
.L165:
	push! -9223372036854775808
	store8! &2
.L149:
	store8! &0
	load4! &7
	push! 1
	load8! &1
	shift_l
	load8! &2
	sub
	neg
	or! 4660
	store8! &3
	jump! .L145
.L152:
	load8! &0
	load8! &3
	xor
	push! 1
	lt_u
	jump_zero! .L154
	load4! &8
	push! 23
	xor
	jump_zero! .L166
	push! -9223372036854775808
	store8! &3
	jump! .L155
.L166:
	push! 2147483648
	store8! &3
	jump! .L155
.L168:
	push! -9223372036854775808
	store8! &2
	push! -9223372036854775808
	store8! &3
	jump! .L155
.L169:
	push! 2147483648
	store8! &2
	push! 2147483648
	store8! &3
.L155:
	store8! &0
	load4! &7
	push! 1
	load8! &1
	shift_l
	load8! &3
	sub
	neg
	load8! &2
	or
	store8! &3
	jump! .L145
.L154:
	load8! &2
	jump_zero! .L145
	push! &0
	add! 40
	load8! &10
	load4! &9
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &5
	add! 1
	store8! &2
	load4! &8
	push! 23
	xor
	jump_zero! .L167
	push! 0
	store8! &3
	push! -1023
	store8! &5
	jump! .L156
.L167:
	push! 0
	store8! &3
	push! -127
	store8! &5
.L156:
	load4! &8
	load8! &5
	sub
	neg
	and! 4294967295
	xor! 2147483648
	add! -2147483648
	store8! &4
	load8! &1
	xor! 0x8000000000000000
	load8! &4
	xor! 0x8000000000000000
	lt_u
	not
	jump_zero! .L145
	load8! &0
	load8! &2
	push! 0
	load4! &11
	call! pack
	store8! &4
	set_sp! &3
	load8! &0
	load8! &3
	or
	store8! &3
	jump! .L145
.L170:
	push! 2147483648
	store8! &3
	jump! .L145
.L171:
	push! -9223372036854775808
	store8! &3
	jump! .L145
.L175:
	load8! &0
	load8! &3
	xor
	push! 1
	lt_u
	jump_zero! .L177
	jump! .L168
.L176:
	load8! &0
	load8! &3
	xor
	push! 1
	lt_u
	jump_zero! .L178
	jump! .L169
.L179:
	push! &0
	add! 40
	load8! &10
	load4! &9
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &5
	add! 1
	store8! &2
	push! 2147483648
	store8! &3
	push! -127
	store8! &5
	jump! .L156
.L178:
	load8! &2
	jump_zero! .L170
	jump! .L179
.L180:
	push! &0
	add! 40
	load8! &10
	load4! &9
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &5
	add! 1
	store8! &2
	push! -9223372036854775808
	store8! &3
	push! -1023
	store8! &5
	jump! .L156
.L177:
	load8! &2
	jump_zero! .L171
	jump! .L180
.L145:
	load8! &2
	store8! &8
	set_sp! &6
	return

# FUNCTION ENDS: convert
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: divide
divide:
	set_sp! &-8
	load4! &9
	push! 23
	xor
	jump_zero! .L193
	push! 9223372036854775807
	store8! &3
	push! -9223372036854775808
	store8! &4
	jump! .L183
.L193:
	push! 2147483647
	store8! &3
	push! 2147483648
	store8! &4
.L183:
	load8! &10
	load8! &3
	and
	store8! &2
	store8! &0
	load4! &8
	push! 1
	load8! &1
	shift_l
	load8! &4
	sub
	neg
	store8! &1
	load8! &0
	load8! &2
	lt_u
	not
	jump_zero! .L184
	load8! &11
	load8! &3
	and
	store8! &5
	load8! &0
	load8! &5
	lt_u
	jump_zero! .L185
.L184:
	load8! &0
	or! 4660
	store8! &3
	jump! .L182
.L185:
	load8! &10
	load8! &12
	xor
	load8! &4
	and
	store8! &3
	load8! &0
	load8! &2
	xor
	jump_zero! .L187
	load8! &4
	jump_not_zero! .L188
.L187:
	load8! &4
	load8! &2
	xor
	push! 1
	lt_u
	jump_zero! .L189
	load8! &0
	or! 4660
	store8! &3
	jump! .L182
.L189:
	load8! &2
	load8! &1
	or
	store8! &3
	jump! .L182
.L188:
	load8! &0
	load8! &5
	xor
	jump_zero! .L182
	load8! &1
	jump_zero! .L182
	push! &0
	add! 48
	load8! &11
	load4! &11
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	shift_ru! 9
	store8! &4
	push! &0
	add! 56
	load8! &12
	load4! &11
	call! unpack
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	shift_ru! 9
	store8! &6
	store8! &0
	push! 6
	push! 0
	store8! &5
.L190:
	load8! &3
	shift_l! 10
	store8! &2
	load8! &4
	shift_l! 10
	load8! &2
	load8! &7
	div_u
	or
	store8! &5
	load8! &1
	load8! &6
	rem_u
	store8! &4
	push! -1
	add
	load4! &0
	jump_not_zero! .L190
	load8! &6
	load8! &8
	sub
	add! 2
	store8! &1
	load4! &9
	push! 23
	xor
	jump_zero! .L194
	push! -1023
	store8! &6
	jump! .L191
.L194:
	push! -127
	store8! &6
.L191:
	load4! &9
	load8! &6
	sub
	neg
	and! 4294967295
	xor! 2147483648
	add! -2147483648
	store8! &2
	load8! &0
	xor! 0x8000000000000000
	load8! &2
	xor! 0x8000000000000000
	lt_u
	not
	jump_zero! .L182
	load8! &3
	neg
	load8! &4
	or
	push! 63
	shift_ru
	load8! &5
	or
	load8! &1
	push! 0
	load4! &12
	call! pack
	store8! &4
	set_sp! &3
	load8! &2
	load8! &1
	or
	store8! &3
.L182:
	load8! &2
	store8! &10
	set_sp! &8
	return

# FUNCTION ENDS: divide
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_single
	EXPORT	add_single
add_single:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 0
	push! 23
	call! add
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: add_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: subtract_single
	EXPORT	subtract_single
subtract_single:
	push! 0
	push! 0
	load4! &4
	xor! -2147483648
	and! 4294967295
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 0
	push! 23
	call! add
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: subtract_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: multiply_single
	EXPORT	multiply_single
multiply_single:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 0
	push! 23
	call! multiply
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: multiply_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: divide_single
	EXPORT	divide_single
divide_single:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 23
	call! divide
	store8! &3
	store8! &0
	store8! &0
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: divide_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: compare_single
	EXPORT	compare_single
compare_single:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 23
	call! compare
	store8! &3
	store8! &0
	store8! &0
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: compare_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_double
	EXPORT	add_double
add_double:
	push! 0
	load8! &3
	load8! &3
	push! 0
	push! 52
	call! add
	store8! &4
	set_sp! &3
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: add_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: subtract_double
	EXPORT	subtract_double
subtract_double:
	push! 0
	load8! &3
	add! -9223372036854775808
	load8! &3
	push! 0
	push! 52
	call! add
	store8! &4
	set_sp! &3
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: subtract_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: multiply_double
	EXPORT	multiply_double
multiply_double:
	push! 0
	load8! &3
	load8! &3
	push! 0
	push! 52
	call! multiply
	store8! &4
	set_sp! &3
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: multiply_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: divide_double
	EXPORT	divide_double
divide_double:
	push! 0
	load8! &3
	load8! &3
	push! 52
	call! divide
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: divide_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: compare_double
	EXPORT	compare_double
compare_double:
	push! 0
	load8! &3
	load8! &3
	push! 52
	call! compare
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: compare_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: unordered_double
	EXPORT	unordered_double
unordered_double:
	push! 0
	push! 0
	store8! &0
	load8! &2
	push! 9223372036854775807
	and
	push! 9218868437227405312
	load8! &1
	lt_u
	not
	jump_zero! .L223
	load8! &4
	and! 9223372036854775807
	store8! &2
	store8! &0
	push! 1
	push! 9218868437227405312
	load8! &2
	lt_u
	not
	jump_zero! .L222
	store8! &0
	push! 0
.L222:
	load1! &0
	store8! &1
	jump! .L220
.L223:
	store8! &0
	push! 1
.L220:
	load8! &0
	store8! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: unordered_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: i32_to_single
	EXPORT	i32_to_single
i32_to_single:
	push! 0
	load4! &2
	xor! 2147483648
	add! -2147483648
	store8! &1
	load4! &2
	and! 0x80000000
	jump_zero! .L226
	load8! &0
	neg
	push! 23
	call! from_unsigned
	store8! &2
	store8! &0
	push! 2147483648
	or
	jump! .L227
.L226:
	load8! &0
	push! 23
	call! from_unsigned
	store8! &2
	store8! &0
.L227:
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: i32_to_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: u64_to_single
	EXPORT	u64_to_single
u64_to_single:
	push! 0
	load8! &2
	push! 23
	call! from_unsigned
	store8! &2
	store8! &0
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: u64_to_single
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: u32_to_double
	EXPORT	u32_to_double
u32_to_double:
	push! 0
	load4! &2
	push! 52
	call! from_unsigned
	store8! &2
	store8! &0
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: u32_to_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: i64_to_double
	EXPORT	i64_to_double
i64_to_double:
	push! 0
	load8! &2
	and! 0x8000000000000000
	jump_zero! .L234
	load8! &2
	neg
	push! 52
	call! from_unsigned
	store8! &2
	store8! &0
	push! -9223372036854775808
	or
	jump! .L233
.L234:
	load8! &2
	push! 52
	call! from_unsigned
	store8! &2
	store8! &0
.L233:
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: i64_to_double
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: single_to_i32
	EXPORT	single_to_i32
single_to_i32:
	push! 0
	load4! &2
	push! 31
	push! 23
	call! to_integer
	store8! &3
	store8! &0
	store8! &0
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: single_to_i32
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: single_to_u64
	EXPORT	single_to_u64
single_to_u64:
	push! 0
	load4! &2
	and! 0x80000000
	lt_u! 1
	jump_zero! .L241
	load4! &2
	push! 64
	push! 23
	call! to_integer
	store8! &3
	store8! &0
	store8! &0
	jump! .L239
.L241:
	store8! &0
	push! 0
.L239:
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: single_to_u64
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: double_to_u32
	EXPORT	double_to_u32
double_to_u32:
	push! 0
	load8! &2
	and! 0x8000000000000000
	lt_u! 1
	jump_zero! .L245
	load8! &2
	push! 32
	push! 52
	call! to_integer
	store8! &3
	store8! &0
	store8! &0
	jump! .L243
.L245:
	store8! &0
	push! 0
.L243:
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: double_to_u32
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: double_to_i64
	EXPORT	double_to_i64
double_to_i64:
	push! 0
	load8! &2
	push! 63
	push! 52
	call! to_integer
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: double_to_i64
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: widen
	EXPORT	widen
widen:
	push! 0
	load4! &2
	push! 52
	push! 23
	call! convert
	store8! &3
	store8! &0
	store8! &0
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: widen
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: narrow
	EXPORT	narrow
narrow:
	push! 0
	load8! &2
	push! 23
	push! 52
	call! convert
	store8! &3
	store8! &0
	store8! &0
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: narrow
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_in_mode
	EXPORT	add_in_mode
add_in_mode:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	load4! rounding_mode
	push! 23
	call! add
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: add_in_mode
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_ties_away
	EXPORT	add_ties_away
add_ties_away:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 1
	push! 23
	call! add
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: add_ties_away
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: multiply_truncating
	EXPORT	multiply_truncating
multiply_truncating:
	push! 0
	push! 0
	load4! &4
	store8! &2
	store8! &0
	load4! &2
	load8! &1
	load8! &1
	push! 2
	push! 23
	call! multiply
	store8! &4
	set_sp! &3
	load4! &0
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: multiply_truncating
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: multiply_flushing
	EXPORT	multiply_flushing
multiply_flushing:
	push! 0
	load8! &3
	load8! &3
	push! 3
	push! 52
	call! multiply
	store8! &4
	set_sp! &3
	load8! &0
	store8! &3
	store8! &0
	return

# FUNCTION ENDS: multiply_flushing
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_counting
	EXPORT	add_counting
add_counting:
	push! 0
	load8! calls
	add! 1
	store8! calls
	load4! &3
	load4! &3
	call! add_single
	store8! &2
	store8! &0
	load4! &0
	store4! &3
	store8! &0
	return

# FUNCTION ENDS: add_counting
#:ivm64:#FUNCTION_END


#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: add_magic
	EXPORT	add_magic
add_magic:
	push! 0
	push! 0
	load4! &4
	load4! &4
	call! add_single
	store8! &2
	store8! &0
	load4! &3
	xor! 1092856781
	and! 4294967295
	add! -1
	push! 63
	shift_ru
	load8! &1
	add
	store4! &4
	store8! &0
	store8! &0
	return

# FUNCTION ENDS: add_magic
#:ivm64:#FUNCTION_END

.LC0:
#	 .string "0123456789abcdef"
	data1 [ 48 49 50 51 52 53 54 55 56 57 97 98 99 100 101 102 0 ]

#:ivm64:#FUNCTION_START
# FUNCTION BEGINS: start
	EXPORT	start
start:
	set_sp! &-10
	load8! &12
	jump_zero! .L277
	store8! &0
	load8! &10
	load8! &12
	load8! &1
	add
	store8! &4
	push! 0
	store8! &9
	jump! .L267
.L269:
	load8! &8
	mult! 10
	store8! &3
	load8! &1
	add! -48
	and! 255
	xor! 128
	add! -128
	load8! &3
	add
	store8! &9
	push! 1
	add
	load8! &0
	load8! &4
	xor
	jump_zero! .L268
.L267:
	load8! &0
	load1
	load8! &0
	store8! &3
	add! -48
	store8! &3
	push! 9
	load1! &3
	lt_u
	jump_zero! .L269
.L268:
	load8! &8
	jump_zero! .L278
	load8! &8
	shift_ru! 1
	store8! &10
	jump! .L266
.L277:
	push! 1500
	store8! &10
	push! 3000
	store8! &9
	jump! .L266
.L278:
	push! 1500
	store8! &10
	push! 3000
	store8! &9
.L266:
	push! 0
	store8! &7
.L274:
	load8! &6
	rem_u! 1000
	push! 999
	xor
	jump_zero! .L279
	push! 23
	call! operand
	store8! &1
	load4! &0
	store8! &3
	jump! .L270
.L279:
	push! 1092856781
	store8! &3
.L270:
	push! 23
	call! operand
	store8! &1
	load4! &0
	store8! &5
	push! 52
	call! operand
	store8! &1
	load8! &0
	store8! &4
	push! 52
	call! operand
	store8! &1
	load8! &0
	store8! &6
	call! next_random
	load4! &6
	and! 63
	and! 4294967295
	store8! &2
	load8! &0
	load8! &2
	shift_ru
	store8! &8
	load8! &9
	load8! &7
	xor
	push! 1
	lt_u
	jump_zero! .L271
	push! 2
	store4! rounding_mode
.L271:
	load4! &4
	load4! &3
	call! add_single
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! subtract_single
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! multiply_single
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! divide_single
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load8! &6
	and! 7
	jump_not_zero! .L272
	jump! .L282
.L276:
	load8! &0
	load8! &4
	call! compare_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! unordered_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load4! &2
	call! widen
	store8! &1
	load8! &0
	call! mix
	store8! &0
	load8! &3
	call! narrow
	store8! &1
	load4! &0
	call! mix
	store8! &0
	load4! &7
	call! i32_to_single
	store8! &1
	load4! &0
	call! mix
	store8! &0
	load8! &7
	call! u64_to_single
	store8! &1
	load4! &0
	call! mix
	store8! &0
	load4! &7
	call! u32_to_double
	store8! &1
	load8! &0
	call! mix
	store8! &0
	load8! &7
	call! i64_to_double
	store8! &1
	load8! &0
	call! mix
	store8! &0
	load4! &2
	call! single_to_i32
	store8! &1
	load4! &0
	xor! 2147483648
	add! -2147483648
	call! mix
	store8! &0
	load4! &2
	call! single_to_u64
	store8! &1
	load8! &0
	call! mix
	store8! &0
	load8! &3
	call! double_to_u32
	store8! &1
	load4! &0
	call! mix
	store8! &0
	load8! &3
	call! double_to_i64
	store8! &1
	load8! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! add_in_mode
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! add_ties_away
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! multiply_truncating
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! multiply_flushing
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! add_counting
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load4! &4
	load4! &3
	call! add_magic
	store8! &2
	store8! &0
	load4! &0
	call! mix
	store8! &0
	load8! &6
	add! 1
	store8! &7
	load8! &8
	load8! &7
	xor
	push! 1
	lt_u
	jump_zero! .L274
	load8! calls
	call! mix
	store8! &0
	store8! &0
	push! 60
.L275:
	load4! &0
	store8! &2
	load8! hash
	load8! &2
	shift_ru
	and! 15
	add! .LC0
	load1
	xor! 128
	add! -128
	store8! character
#APP
# 197 "routines.c" 1
	load8! character
	put_char
# 0 "" 2
#NO_APP
	push! -4
	add
	load4! &0
	push! 4294967292
	xor
	push! 1
	lt_u
	jump_zero! .L275
	push! 10
	store8! character
#APP
# 197 "routines.c" 1
	load8! character
	put_char
# 0 "" 2
# 224 "routines.c" 1
	push! 0
	exit
# 0 "" 2
#NO_APP
	jump! .L283
.L282:
	load4! &2
	load4! &3
	call! compare_single
	store8! &2
	store8! &0
	load4! &0
	xor! 2147483648
	add! -2147483648
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! add_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! subtract_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! multiply_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! divide_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	store8! &0
	load8! &2
	jump! .L276
.L272:
	load4! &4
	load4! &3
	call! compare_single
	store8! &2
	store8! &0
	load4! &0
	xor! 2147483648
	add! -2147483648
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! add_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! subtract_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! multiply_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	load8! &5
	load8! &4
	call! divide_double
	store8! &2
	store8! &0
	load8! &0
	call! mix
	store8! &0
	store8! &0
	load8! &4
	jump! .L276
.L283:
	set_sp! &10
	return

# FUNCTION ENDS: start
#:ivm64:#FUNCTION_END

#	.data
hash:
	data8 [0]

random_state:
	data8 [1]
	EXPORT	character
character:
	data8 [0]

	EXPORT	calls
calls:
	data8 [0]

	EXPORT	rounding_mode
rounding_mode:
	data4 [0]

#	.ident	"GCC: (ivm64-gcc 3.4.1) 12.2.0"
