"""The words that count as unstressed in running speech. Both lists are model-written.

A spelling has one entry whatever its role, so a word is listed if its commonest use is unstressed.
"""

_SPANISH = """
    el la lo los las al del
    a ante bajo con contra de desde durante en entre hacia hasta mediante para por sin so sobre tras
    y e ni o u pero sino mas aunque pues porque conque si que aun mientras
    me te se le les nos os
    mi mis tu tus su sus nuestro nuestra nuestros nuestras vuestro vuestra vuestros vuestras
    quien quienes cuyo cuya cuyos cuyas donde adonde cuando como cuanto cuanta cuantos cuantas
    tan don doña fray san sor
"""
_ENGLISH = """
    a an the some
    as at by for from in into of on onto per than till to upon with
    and but if nor or that
    i me my you your he him his she her it its we us our they them their there
    thee thou thy ye who whom whose which
    am are be been is was were can could do does had has have must shall should will would
    i'd i'll i'm i've you'd you'll you're you've he'd he'll he's she'd she'll she's it's
    we'd we'll we're we've they'd they'll they're they've there's
"""

FUNCTION_WORDS = {"en": frozenset(_ENGLISH.split()), "es": frozenset(_SPANISH.split())}
