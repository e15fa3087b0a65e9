"""The words that addresses are made of, in lower case and without accents.

English, French, Spanish, Portuguese, Italian, German, Dutch, Polish, Hungarian, Turkish and the
Nordic languages.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _table(text: str) -> dict[str, tuple[str, ...]]:
    """From entries such as "av,ave=avenue,avenida"."""
    entries = (entry.split("=") for entry in text.split())
    return {key: tuple(full.split(",")) for keys, full in entries for key in keys.split(",")}


# What each may stand for, the likeliest first.
ABBREVIATIONS = _table("""
    st=street,saint,sankt,sint str=strasse,straat,street,strada ste=sainte sta=santa sto=santo
    av,ave,avn,aven=avenue,avenida avda,avd=avenida rd=road dr=drive,doctor,doutor,docteur,doktor
    blvd,bd,bld,blv,boul,bvd=boulevard,bulevar ln=lane,laan ct,crt=court cir,circ=circle
    pl=place,plaza,platz,plein,plac plz,pza=plaza,piazza sq,sqr=square ter,terr,tce=terrace
    pkwy,pky=parkway hwy=highway expy,expwy=expressway fwy=freeway tpke=turnpike trl=trail
    cres,cresc=crescent cl=close,calle gdns=gardens gr,grv=grove pde=parade esp=esplanade
    aly=alley wy=way xing=crossing hts=heights cv=cove pk=park ext=extension rte,rt=route
    ctr,cntr,centre=center mt=mount,mont ft=fort pt=point jr=junior bway=broadway
    bldg=building hosp=hospital med=medical univ=university stn=station lk=lake spgs=springs
    n,no=north,nord s=south,sao,san,sud so=south e=east w=west
    ne=northeast nw=northwest se=southeast sw=southwest
    r=rue,rua ch,chem=chemin imp=impasse all=allee fg,fbg=faubourg crs=cours qu=quai
    mal=marechal gal,gen=general pdt,pres=president,presidente prof=professor,professeur
    c=calle,carrer ctra=carretera po,pso=paseo cno=camino rda=ronda gta=glorieta
    tv,trav=travessa pc,pca,pr=praca lg,lgo=largo estr=estrada al=alameda,aleja,allee
    d=dom,dona eng=engenheiro sra=senhora,senora pe=padre
    v=via vle=viale pzza=piazza cso=corso vic=vicolo ul=ulica os=osiedle
    burg=burgemeester kon=koningin u=utca krt=korut cd,cad=caddesi,cadde sk,sok=sokak,sokagi
""")

# The same for the end of a compound: Hauptstr., Storg., Annank.
ENDINGS = _table("""
    str=strasse,straat pl=platz,plein ln=laan g=gatan,gata,gade,gasse gt=gate,gata
    v=vagen,vej,veien vn=veien k=katu t=tie
""")

STREET_TYPES = _words("""
    street avenue road drive boulevard lane court circle place plaza square terrace parkway
    highway expressway freeway turnpike trail crescent close gardens grove parade esplanade alley
    way crossing route row walk mews loop rue chemin impasse allee cours quai calle carrer avenida
    carretera paseo camino ronda glorieta rua travessa praca largo estrada alameda via viale piazza
    corso vicolo strada strasse platz gasse weg straat laan plein ulica aleja plac
""")

COMPASS = _words("""
    north south east west northeast northwest southeast southwest n s e w ne nw se sw no so
    nord sud est ouest ost oest norte sur sul este oeste ovest noord zuid oost norra sodra ostra
    vastra
""")

# Often left out or mistaken: "Rua de Santa Catarina" is written "Rua Santa Catarina".
PARTICLES = _words("""
    of the and de da do das dos du des del della di la le les el los las van der ul ulica
""")

# Whatever follows one of these says where in the building, not which building.
UNITS = _words("""
    apt apartment appt app appartement apto apartamento flat unit suite ste room rm floor fl flr
    level lvl building bldg bat batiment etage escalier porte piso puerta planta andar sala loja
    interno int scala piano wohnung whg stock og top lgh as asunto krs kerros rappu lok
    lot space spc trailer trlr dept door entrance
""")
FLOORS = _words("floor fl flr etage piso planta andar piano stock og krs kerros tr sal")
# After the floor's number: "2º esq".
SIDES = _words("esq esquerdo dto direito frt frente tras izq izda dcha")
# These say the same, with no number.
UNIT_WORDS = SIDES | _words("""
    rear front side back main basement bsmt ground lobby upstairs downstairs upper lower penthouse
    ph left right dir bajo rdc eg hinterhaus th tv mf cedex hs ii iii iv
""")
# A remark with one of these is for the driver, and names no town.
DIRECTIONS = _words(
    "door entrance doorbell buzzer knock entree interphone digicode eingang klingel"
)

NUMBER_SUFFIXES = _words("bis ter quater")

COUNTRIES = _words("""
    us usa unitedstates unitedstatesamerica canada mexico uk gb unitedkingdom england scotland wales
    ireland australia newzealand france belgium belgique belgie netherlands nederland germany
    deutschland austria osterreich switzerland schweiz suisse spain espana portugal brazil brasil
    italy italia poland polska finland suomi sweden sverige norway norge denmark danmark
""")

# Washington is left out, as it is also the town whose code is DC.
STATES = {
    name: code
    for code, (name,) in _table("""
        al=alabama ak=alaska az=arizona ar=arkansas ca=california co=colorado ct=connecticut
        de=delaware fl=florida ga=georgia hi=hawaii id=idaho il=illinois in=indiana ia=iowa
        ks=kansas ky=kentucky la=louisiana me=maine md=maryland ma=massachusetts mi=michigan
        mn=minnesota ms=mississippi mo=missouri mt=montana ne=nebraska nv=nevada nh=newhampshire
        nj=newjersey nm=newmexico ny=newyork nc=northcarolina nd=northdakota oh=ohio ok=oklahoma
        or=oregon pa=pennsylvania ri=rhodeisland sc=southcarolina sd=southdakota tn=tennessee
        tx=texas ut=utah vt=vermont va=virginia wv=westvirginia wi=wisconsin wy=wyoming
    """).items()
}
LONG_STATE_CODES = _words("nsw vic qld tas act")

# What an official name adds to the one that people write: "City of Westminster".
OFFICIAL_WORDS = _words("""
    city town township village borough county district municipality community board ward
    stadt gemeinde gemeente kommun kommune kaupunki ville commune arrondissement municipio comune
""")

# A rider's "Home" is not the shop of that name.
COMMON_NAMES = _words("""
    home house work office residence hospital clinic doctor dentist dialysis pharmacy school church
    library station airport depot garage store shop market bank cafe restaurant hotel gym park same
    return unknown none tbd tba na casa maison domicile hopital koti zuhause
""")

_ONES = "one two three four five six seven eight nine ten"
_FIRSTS = """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth
    thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth"""
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"

CARDINALS = {word: str(n) for n, word in enumerate(_ONES.split(), 1)}
TENS = {word: 10 * n for n, word in enumerate(_TENS.split(), 2)}
ORDINALS = (
    {word: str(n) for n, word in enumerate(_FIRSTS.split(), 1)}
    | {f"{word[:-1]}ieth": str(n) for word, n in TENS.items()}
    | dict.fromkeys(_words("premier premiere ier primeiro primeira primero primera primo"), "1")
)
