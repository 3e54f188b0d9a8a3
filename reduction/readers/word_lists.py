"""The words that labs' software uses for channels, cycles and dimensions, in its languages.

Each entry is a list of regular expressions, matched without case or accents. `<` and `>` stand for
the start and the end of a word. The patterns lose their case too, so none may use an escape with a
capital letter.
"""

from typing import Literal

Topic = Literal[
    "time", "counter", "load", "stress", "strain", "extensometer", "elongation", "crosshead",
    "transverse", "set point", "derived", "true", "nominal", "other", "statistic", "area",
    "diameter", "width", "thickness", "gauge length", "extensometer length", "length", "decoy",
    "round", "flat", "tube", "average", "axial", "parallel", "maximum", "minimum", "mean",
    "amplitude", "range", "from", "to", "ratio", "principal", "plastic", "elastic", "property",
    "cycles", "cycle number", "occurrences", "exceedances", "cumulative", "segments", "reversals",
    "life", "half life", "initiation", "runout", "failure", "status", "specimen", "condition",
    "crack", "level", "peak to peak", "total", "blocks", "side", "node", "part", "compression",
    "class", "negative", "cycle mark", "yes", "no", "modulus", "applied", "place", "full",
    "first cycle", "logarithm", "tip to tip", "symbol n", "symbol r",
]  # fmt: skip

WORDS: dict[Topic, str] = {
    "time": "time zeit <temps> tiempo <tempo> <tijd <tid> czas <cas> <aika <zaman elapsed duration "
    r"dauer duree время 時間 时间 時刻 시간 ^t$ ^x\svalue$",
    "counter": r"index <no> <nr> <num number nummer <point <sample <scan> <row> <step <schritt "
    "cycle zykl ciclo <count <segment <date> datum fecha <id> ^[in#]$ ^unnamed номер 番号 序号",
    "load": "load force kraft <last> <charge> <effort> fuerza <carga> forza carico <forca> kracht "
    "<sila> <voima kuvvet <yuk> нагрузк <сила усили 荷重 試験力 载荷 載荷 负荷 負荷 "
    "(?<![应応應压圧])力 하중 ^[fp]$ <[fp](max|min)> (ober|unter|mittel)last <lastampl",
    "stress": "stress spannung contrainte esfuerzo <tension> <tensao> sforzo tensione spanning "
    "naprezen napeti gerilme sigma σ напряжен 応力 应力 應力 응력 "
    r"^δ?\s?s\s?(a|m|max|min)?$",
    "strain": "strain dehn deform verformung <rek> odkszta <eps ε <dms> <sg> <ga(u)?ge> деформац "
    "<e(xx|yy)> tojning toyning venyma gerinim "
    "ひずみ 歪 应变 應變 变形 變形 변형 "
    r"^δ?\s?e\s?(t|p|pl)?\s?a?\s?(t|p|pl)?(/2)?$",
    "extensometer": r"extensom estensim estensom ekstensom <ext> <exten> <clip <ave> <video <dic> "
    r"<laser standard\s?(travel|weg) (course|corsa|recorrido|carrera)\s(e?standar) <fein <ma[ck]ro "
    "aufnehmer экстензометр тензометр 伸び計 引伸计 引伸計 신율계",
    "elongation": r"extension elongat allongement verlae?ngerung lae?ngenae?nderung "
    "alargamiento verlenging prodlouzen forlangning <uzama "
    r"elongacion allungamento estensione alongamento wydluzen <delta\sl> <dl> δl "
    "удлинен 伸び 伸长 연신",
    "crosshead": r"cross\s?head x\s?head stroke displ <disp> <posi <pos> travel travers weg> "
    "actuator aktuator kolben piston <grip separation deplacement <course> desplazamiento <carrera "
    "recorrido cruceta spostamento <corsa> deslocamento verplaatsing przemieszcz перемещ траверс "
    "<droga> <draha> <konum "
    "<ход> положен ストローク 変位 位移 行程 横梁 변위",
    "transverse": "transv <trans> lateral <quer <hoop trasvers diametral radial breitenae?nd "
    "<width поперечн [横橫](?![梁軸轴]) (?<![振力变變])幅(?!值)",
    "set point": r"set\s?(point|value) <sp> command <cmd> demand target <soll sollwert consign "
    "comando setpunt <drive задан уставк 指令 目標 目标 设定 設定",
    "derived": "<max <min(imum|imal)?> <peak valley amplitude <range> error fehler <rate> <limit "
    "offset plastic plastis plastiq <elastic energy",
    "true": r"<true> <wahre? ^t\s?(strain|stress) <vraie?> verdader <real> <reale> <vera> "
    "logarithm истинн 真",
    "nominal": "nominal nominell <nenn номинал 公称",
    "average": r"average <avg> <mean> mittel gemittelt moyen promedio <medi[ao]> средн 平均",
    "axial": "axial assial longitudin <lae?ngs продольн 縦 轴向 軸",
    "side": r"^(front|back|rear|left|right|top|bottom|north|south|east|west|vorne?|hinten|links"
    r"|rechts|oben|unten|avant|arriere|gauche|droite?)$ [表裏左右前後后正背]",
    "parallel": "parallel 平行",
    "other": "modul <young pressure druck> pression presion humid feuchte temperatur <rh> poisson "
    "<valve ventil <output <power <adc> encoder\\scount",
    "statistic": r"^(mean|average|avg|median|min|max|minimum|maximum|std|stdev|std\sdev|sd|sum"
    r"|totals?|count|range|standard\sdeviation|coefficient\sof\svariation|mittelwert|summe|moyenne"
    "|somme|media|promedio|среднее|平均|平均値|最大|最小|合計)$",
    "area": r"<area> section querschnitt flae?che <aire> <surface> seccion sezione <secao> "
    r"doorsnede przekroj <s\s?[0o]> <a\s?0> <csa> площадь 断面積 面积 面積 단면적",
    "diameter": r"diamet <dia> durchmesser srednica <d\s?[0o]> <[ø⌀]> prumer halkaisija "
    "диаметр 直径 直徑 직경",
    "width": r"width breite largeur <ancho anchura larghezza largura breedte szerokosc <b\s?[0o]> "
    "<bredde?> sirka leveys genislik ширина 幅 宽 寬 폭",
    "thickness": r"thick dicke epaisseur espesor spessore espessura dikte grubosc <a\s?[0o]> "
    "tjocklek tykkelse tloustka paksuus kal[ıi]nl[ıi]k толщина 厚 두께",
    "gauge length": r"ga(u)?ge\s?len <gl> mess?lae?nge <l\s?[0o]> <adj\sgage "
    r"meetlengte matlangd dlugosc\spomiarowa "
    r"longueur\s(initiale|de\s(mesure|base|reference|jauge)|entre\sreperes) "
    r"base\sde\s(mesure|medida) longitud\s(inicial|calibrada|base) comprimento\s(inicial|util) "
    r"lunghezza\s(iniziale|utile|di\sriferimento) tratto\sutile "
    r"(initial|original)\slength (расчетная|начальная)\sдлина <база> 標点 标距 標距 ゲージ長 표점",
    "extensometer length": r"<le> extensom estensim gerae?temess?lae?nge standard\s?(travel|weg) "
    r"course\sstandard <strain 伸び計 引伸计",
    "length": "<length> <(proben)?lae?nge> <longueur> <longitud> <lunghezza> <comprimento> <длина> "
    "長さ 长度",
    "decoy": r"final <end(?!uranc) <after <nach> apres despues <dopo> fractur break bruch rupture "
    r"rotura rottura <neck einschnur strict reduction <grip <clamp einspann <spann(?!ung) <kopf "
    r"<mors> mordaza shoulder <head> <hole <pin> notch kerb <total gesamt overall "
    r"ultime probenend <rest(?!r) <post> fail <tabs?> fixture platen surface\sarea oberflae?ch "
    r"<[sdlab]\s?[uf]$ <l\s?[ct]> <under> <at> <bei> change anderung toleran <max <min <span> "
    "piston kolben actuator roller anvil <support mandrel <ram> "
    "конечн после разрыв 破断 断后 断後 最終 つかみ",
    "round": "circular <round <rund cylind zylind <rond redond circolare кругл 丸棒 圆",
    "flat": "rectang rechteck <flat> <flach(probe)?> <plat> <plate> rettang плоск 平板 矩形",
    "tube": r"<tub(e|ular|o)> <rohr <wall <wand <inner <innen <outer <aussen <inside <outside "
    "interieur exterieur труб",
    # What a column says of each cycle.
    "maximum": r"max peak <upper <ober(spann|last|kraft|wert|dehn) massim maks <pic[oe]?> макс "
    r"最大 峰 上限 최대 <hi(gh)?>$ ^[σsf]\s?o$",
    "minimum": r"min(imum|imal\w*|im[aoe]|i)?> valley trough <lower <valle> <creux> "
    r"<min(load|force|str|kraft|last|disp|pos|val) ^[σsf]\s?u$ "
    r"<unter(spann|last|kraft|wert|dehn) <мин 最小 谷 下限 최소 <low>$",
    "mean": r"mean> <avg> average mittel moyen promedio <medi[ao]> <stat(ic|isch)?> "
    r"^(s|sigma|σ|f|p)\s?m$ ^offset$ средн 平均 均值 평균",
    "amplitude": r"ampl?> amplitud ampiezza alternating <alt> ausschlag <dyn(amic|amisch)?> "
    r"<(s|sigma|σ|f)\s?a> <(e|eps|epsilon|ε)\s?(t|p|pl)?\s?a\s?(t|p|pl)?> /\s?2$ амплитуд "
    "振幅 幅值 力幅 变幅 진폭",
    "range": r"range schwingbreite spannweite etendue <rango> delta δ размах 範囲 范围 범위 "
    r"<rng> ^(s|sigma|σ)\s?r$ ^d\s?(s|sig|sigma)$",
    "peak to peak": r"<p(ea)?k?\s(to\s)?p(ea)?k?> <p2p> doppelampl double\sampl",
    "negative": r"<neg(ativ\w*)?>",
    "compression": "compress <druck сжат 圧縮 压",
    "from": r"<from> ^von$",
    "to": r"^to> <to$ ^nach$",
    "ratio": r"^r$ ^r\s(value|wert) <ratio> verhae?ltnis rapport relacion асимметр 比$",
    "principal": "principal haupt 主",
    "plastic": r"plast inelast anelast <δ?(e|eps|epsilon|ε)\s?a?\s?pl?\s?a?> пластич 塑性",
    "elastic": r"(?<!in)(?<!an)elast <δ?(e|eps|epsilon|ε)\s?a?\s?el?\s?a?> упруг 弾性 弹性",
    "modulus": r"modul <young ^e$",
    "property": r"modul <young yield ultimate <uts> tensile\sstrength residual <rate> <limit error "
    "fehler energy stiffness steifig intensity concentration hardness frequen ^e$",
    # Cycles: their number in a record, how many there are of one size, or how many a test lasted.
    "cycles": r"cycle <[kn]?cyc> cyclus cycli> dongu cevrim zykl <cicl[oi] <cykl spiel "
    r"lastwechsel <lw> цикл 循环 循環 周次 繰返 繰り返 サイクル 사이클 ^n$",
    "cycle number": r"^(cycle|zyklus|ciclo|цикл)$ (cycle|zyklus)\s?(no>|n[ru]|#|id>|index|label) "
    "elapsed verstrichen counter zae?hler <axial",
    "occurrences": r"<counts?> occur?renc repeat repetition <applied <anzahl haeufigkeit "
    r"haufigkeit ^n\s?i$ ^n$ ^freq(uency)?$ ^weight$ ^(qty|quantity|events|cuenta)$ "
    r"frecuencia$ conteggi количеств 频次 頻度 次数 回数",
    "cycle mark": r"^[#\s\"]*(cycle|zyklus|ciclo|цикл)\s?(no|nr|number)?[^\w]*\d+[^\w]*$ "
    r"^(stored\sat|gespeichert\sbei)[^\w]*\d+[^\w]*(cycle|zykl)",
    "applied": "<applied aufgebracht",
    "place": "start <end> begin <idx index <sample <position",
    "class": "<bins?> <class(es)?> <klasse <interval",
    "exceedances": r"exceed summenhae?ufigkeit ue?berschreit",
    "cumulative": "<cum> cumul kumul 累",
    "total": "<total gesamt 总 総",
    "blocks": "<block <flight <pass(es)?> <hours?>",
    "full": "<full <whole <closed <complete <voll <ganz",
    "segments": "segment",
    "reversals": r"reversal <2\s?n\s?f?> <half\s?cycles",
    "life": r"<life> <lives> lifetime <2?\s?n\s?f> to\s(fail|fract|rupt|break|crack|init) <2n> "
    r"^n\s?(a|\d\d)$ bruch(last|schwing)?spiel lebensdauer <vie> <vida> долговечн "
    "寿命 壽命 破断 수명",
    "half life": r"<(half|mid)\s?life <stab(le|ili) saturat n\s?f\s?/\s?2 halbe\slebens 半寿命",
    "first cycle": r"<initial> <(first|1st)> cycle\s1(?!\d) <n\s?=\s?1(?!\d)",
    "initiation": r"initiat <anriss amorcage <n\s?i> ^n\s?(a|\d\d)$",
    "runout": r"run\s?outs? durchlae?uf <cens(or|ur|>) surviv suspen unbroken <did\snot "
    r"<(no[nt]?|never|without|un)\s?(fail|fractur|brok|break|crack|ruptur|rompu|rott) "
    r"<(kein|ohne|nicht|un)\s?(bruch|gebroch|(an)?riss|versag) <(sans|pas\sde)\s(ruptur|fissur) "
    r"<dnf> <(sin|sem|senza)\s(rot|rup|fall) <intact ^(stopped|discontinued)$ "
    r"<не\sразруш → 未破断 未断 越出",
    "failure": "fail fractur broke bruch ruptur rompu <rott?[ou] <falla разруш crack 破断 断裂 "
    "失效",
    "yes": "^(1|true|yes|y|x|ja|oui|si|sim|tak|да|是|wahr|vrai|verdadero)$",
    "no": "^(0|false|no|n|nein|non|nao|nie|нет|否|falsch|faux|falso)$",
    "status": "status result outcome ergebnis <event>",
    "specimen": r"^(specimen|sample|probe|coupon|test|id|eprouvette|probeta|образец|試験片|试样)"
    r"[^\w]*(id|no|nr|number|nummer|name|label)?[^\w]*$",
    "condition": r"temperatur <temp> material werkstoff <alloy environment orientation <kt> "
    r"treatment <surface strain\srate <hold <series <condition <valid> 温度 材料 "
    "<group> <gruppe <batch> <finish>",
    "crack": r"crack riss fissur grieta трещин き裂 亀裂 裂纹 ^2?\s?a>",
    "node": r"^(node|knoten|noeud|nœud|grid|point)\s?(label|id|number|no|nr)?$ ^n?id$",
    "part": r"^(part|instance|body|bauteil)>",
    "level": "<level <niveau <stufe",
}
# These belong to no language, and so do not help to find a file's code page.
SYMBOLS: dict[Topic, str] = {
    "logarithm": "^(log|lg)(?![a-mo-z])",
    "tip to tip": r"\b2\s?a\b",
    "symbol n": r"(\b|log|lg)n\b",
    "symbol r": r"^r\b",
}
