"""A small invented fund in SimBEL's format."""

ASSETS, LIABILITIES = "donnees/actif", "donnees/passif"
TABLES, ESG = "parametres/tables", "parametres/esg/ESG"
POINTS = f"{LIABILITIES}/points.csv"

POINT = {
    **{"num_mp": 1, "age": 60, "gen": 1960, "num_tab_mort": "A", "chgt_enc": 0.006, "ind_chgt_enc_pos": "F"},
    **{"pm": 1000, "nb_contr": 4, "anc": 3, "terme": 20, "prime": 0, "tx_tech": 0, "terme_tx_tech": 0},
    **{"tmg": 0, "terme_tmg": 0, "num_rach_tot": "FULL", "num_rach_part": "PART", "num_rach_dyn_tot": "LAW"},
    **{"chgt_rach": 0.0123, "tx_revalo_prec": 0.02, "tx_cible_prec": 0.02},
}
ANNUITIES = f"{LIABILITIES}/annuities.csv"
ANNUITY = {
    **{"num_mp": 1, "age": 108, "gen": 1900, "num_tab_mort": "A", "pm": 400, "nb_contr": 2, "statut_rvs": 1},
    **{"age_rvs": 109, "gen_rvs": 1971, "num_tab_mort_rvs": "B", "tx_rvs": 0.6, "tx_tech": 0.01},
    **{"freq_rente": 1, "rente": 51, "ch_arr": 0.02, "echu": "TRUE", "diff": 0},
}


def write(folder, name, *rows):
    """Each row is a line, or a list of cells."""
    lines = (row if isinstance(row, str) else ";".join(map(_cell, row)) for row in rows)
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes("".join(f"{line}\r\n" for line in lines).encode())


def _cell(value):
    return value if isinstance(value, str) else str(value).replace(".", ",")


def write_points(folder, *changes):
    write(folder, POINTS, POINT, *((POINT | change).values() for change in changes))


def write_product(folder, name):
    quoted = '"' + name.replace('"', '""') + '"'
    write(
        folder,
        f"{LIABILITIES}/empl_tables_epeuroind.csv",
        "nom_table_R;nom_table_csv",
        f"{quoted};points.csv",
    )
    write(folder, f"{LIABILITIES}/taux_pb.csv", "nom_prod;taux_pb", f"{quoted};0,9")
    header = "nom_prod;frais_fixe_enc;frais_var_enc;ind_inf_frais_fixe_enc"
    write(folder, f"{LIABILITIES}/frais_passif.csv", header, f"{quoted};2;0,001;T")


def write_annuities(folder, *changes, name="pension"):
    """Add an annuity product beside the savings product "euro"."""
    write(folder, ANNUITIES, ANNUITY, *((ANNUITY | change).values() for change in changes))
    write(
        folder,
        f"{LIABILITIES}/empl_tables_reteurorest.csv",
        "nom_table_R;nom_table_csv",
        f"{name};annuities.csv",
    )
    write(folder, f"{LIABILITIES}/taux_pb.csv", "nom_prod;taux_pb", "euro;0,9", "pension;0,8")
    header = "nom_prod;frais_fixe_enc;frais_var_enc;ind_inf_frais_fixe_enc;frais_var_prest"
    write(folder, f"{LIABILITIES}/frais_passif.csv", header, "euro;2;0,001;T;0", "pension;3;0,002;T;0,04")


def write_fund(folder):
    line, index = "val_marche;val_nc;presence", "nom_table_R;nom_table_csv"
    typed = "nom_table_R;type;nom_table_csv"
    files = {
        f"{ASSETS}/noms_fichiers.csv": ["type;nom", *(f"{name};{name}.csv" for name in "abcdefg")],
        f"{ASSETS}/a.csv": [
            f"{line};num_index;div;ind_invest",
            "50;40;T;1;0;T",
            "150;100;T;2;0,25;T",
            "7;7;F;1;0;T",
        ],
        f"{ASSETS}/b.csv": [f"{line};num_index;loyer;ind_invest"],
        f"{ASSETS}/c.csv": [f"{line};nominal;par;nb_unit;tx_coupon;mat_res", "900;880;T;100;1,5;6;0,02;12"],
        f"{ASSETS}/d.csv": ["val_marche;val_nc", "200;200"],
        f"{ASSETS}/e.csv": ["pre_init;ryth_dot", "3;5"],
        f"{ASSETS}/f.csv": ["rc_init", "11"],
        f"{ASSETS}/g.csv": ["tx_chargement", "0,001"],
        f"{ASSETS}/Portefeuille_reference/noms_fichiers_reference.csv": [
            "type;nom",
            "a;r.csv",
            "b;r.csv",
            "c;o.csv",
        ],
        f"{ASSETS}/Portefeuille_reference/r.csv": ["num_mp;allocation", "1;1"],
        f"{ASSETS}/Portefeuille_reference/o.csv": ["mat_res;allocation", "4;0,75", "8;0,25"],
        f"{LIABILITIES}/empl_tables_reteurorest.csv": [index],
        f"{LIABILITIES}/autres_passifs.csv": ["annee;prime;prestation;frais;pm_deb;pm_fin;it", [1, *[0] * 6]],
        f"{LIABILITIES}/autres_reserves.csv": [
            "pgg_debut;psap_debut;pgg_valeur;psap_valeur;tx_pgg_ep;tx_pgg_autres;tx_psap_ep;tx_psap_autres",
            [0] * 8,
        ],
        "parametres/lancement/param_lancement.csv": ["nb_simu;nb_annee_trajectoire", "2;3"],
        "parametres/hyp_canton/param_hyp_canton.csv": ["tx_soc;tx_import;method_taux_cible", "0,1;0,3;M"],
        "parametres/alm/param_alm.csv": ["alloc_action;alloc_immo;alloc_oblig;alloc_treso", "0,2;0;0,7;0,1"],
        "parametres/ppb/param_ppb.csv": ["hist_ppb;seuil_rep", "1;0,5", *(f"{i};" for i in range(2, 9))],
        "parametres/revalo/param_revalo.csv": ["taux_pb_fi;taux_pb_tech", "0,85;0,9"],
        f"{TABLES}/param_comport.csv": ["nom_param_comport;w_n;ch_enc_mar", "M;0,25;0,004"],
        f"{TABLES}/empl_tables_morta.csv": [typed, "A;qx;qx.csv", "B;lx;lx.csv"],
        f"{TABLES}/qx.csv": ["gen;age;valeur", *([1900, age, 0.01] for age in range(111))],
        f"{TABLES}/lx.csv": [
            "gen;age;valeur",
            *([g, a, 1000 * p**a] for g, p in ((1970, 0.98), (1971, 0.97)) for a in range(111)),
        ],
        f"{TABLES}/empl_tables_rachats.csv": [typed, "FULL;lx;full.csv", "PART;lx;part.csv"],
        f"{TABLES}/full.csv": ["anc;age;taux_rachat", "0;1;0,05"],
        f"{TABLES}/part.csv": ["anc;age;taux_rachat", "0;1;0,02"],
        f"{TABLES}/empl_param_rachats_conj.csv": [index, "LAW;law.csv"],
        f"{TABLES}/law.csv": ["alpha;beta;gamma;delta;RCMIN;RCMAX", "-0,05;-0,01;0,01;0,03;-0,05;0,2"],
        f"{ESG}/noms_liens.csv": [
            "Fichier;Nom;Type",
            *("one;one.csv;Action", "two;two.csv;Action", "immo;one.csv;Immo", "cpi;cpi.csv;Inflation"),
            *("curve;dans_0_an.csv;yield_curve", "deflator;d.csv;deflateur"),
        ],
    }
    growths = {"Indices/one": 1.02, "Indices/two": 1.05, "Indices/cpi": 1.03, "Deflateurs/d": 1 / 1.02}
    for name, growth in growths.items():
        files[f"{ESG}/Simulation_{name}.csv"] = [range(4), *[[growth**year for year in range(4)]] * 2]
    for year in range(4):
        files[f"{ESG}/Simulation_CourbeDesTaux/dans_{year}_an.csv"] = ["0,5;1;5;10", *[[0.02] * 4] * 2]
    for name, rows in files.items():
        write(folder, name, *rows)
    write_product(folder, "euro")
    write_points(folder, {})
    return folder
